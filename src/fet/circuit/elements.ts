// The one table of circuit elements. The schemas and the scaling with size follow from it. The priors, the SPICE export
// and the drawing do not compile until they name each row.

export type Unit = 'F' | 'H' | 'Ω' | 'S' | 'A' | 's' | 'F/m' | 'H/m' | 'Ω/m' | '';

export interface Element {
  unit: Unit;
  range: 'nonnegative' | 'positive' | 'signed' | 'share';
  /** A complete model may lack it. */
  optional?: true;
  /** No S-parameter shows it. */
  noiseOnly?: true;
}

const of = (unit: Unit, range: Element['range'] = 'nonnegative'): Element => ({ unit, range });
const [F, H, OHM, S, SECONDS] = [of('F'), of('H'), of('Ω'), of('S'), of('s')];

/** By section, in the order of a device file. */
export const ELEMENTS = {
  /**
   * What lies outside the `pads` section. From each port inwards:
   *
   * 1. a matched lossless line of delay `delayG` or `delayD`;
   * 2. `cg` and `cd` to ground, and `cgd` from gate to drain;
   * 3. `rg` + `lg` or `rd` + `ld` in series (lead and bond wire), and `ls` from the chip's ground to ground;
   * 4. the chip's pads: `cpgd` from gate pad to drain pad, and from each pad to the chip's ground `pads.cpg` in
   *    series with `rpg`, or `pads.cpd` in series with `rpd` (substrate loss).
   *
   * `pads.rs` + `pads.ls` ends on the chip's ground. All resistances are thermal. All zero is no package.
   */
  package: {
    delayG: SECONDS,
    delayD: SECONDS,
    cg: F,
    cd: F,
    cgd: F,
    lg: H,
    ld: H,
    ls: H,
    rg: OHM,
    rd: OHM,
    cpgd: F,
    rpg: OHM,
    rpd: OHM,
  },
  pads: { cpg: F, cpd: F, lg: H, ld: H, ls: H, rg: OHM, rd: OHM, rs: OHM },
  /** Per metre of one finger. */
  electrodes: {
    rgg: of('Ω/m'),
    rdd: of('Ω/m'),
    rss: of('Ω/m'),
    lgg: of('H/m'),
    ldd: of('H/m'),
    lss: of('H/m'),
    mgd: of('H/m', 'signed'),
    mgs: of('H/m', 'signed'),
    mds: of('H/m', 'signed'),
    cgs: of('F/m'),
    cgd: of('F/m'),
    cds: of('F/m'),
  },
  /** `rg` is the gate's own resistance, where no electrodes hold it. It is in series with `pads.rg`. */
  access: { rs: OHM, rd: OHM, rg: { ...OHM, optional: true } },
  intrinsic: {
    cgs: of('F', 'positive'),
    ri: OHM,
    cgd: F,
    rgd: OHM,
    gm: S,
    tau: of('s', 'signed'),
    rds: of('Ω', 'positive'),
    cds: of('F', 'signed'),
  },
  /** A body node: a capacitance from the gate, inner drain and inner source, and the thermal `rsub` to the source electrode. It drives the channel by `gmb`. */
  substrate: { cgb: F, cdb: F, csb: F, rsub: of('Ω', 'positive'), gmb: S },
  /**
   * Impact ionisation (Reuter and others, 1997): a current gm·Vdg/(1 + jωτ) from the inner drain to the inner source.
   * Its noise is the shot noise of `noiseCurrent`, through the same low-pass.
   */
  ionisation: { gm: S, tau: SECONDS, noiseCurrent: { ...of('A'), noiseOnly: true } },
  /** The gate's conductances to the inner source and drain. They are thermal. */
  conductances: { ggs: S, ggd: S },
  /** The direct gate current, for its shot noise of 2q·|I|. `drainShare` of it flows to the drain, and the rest to the source. */
  leakage: {
    gateCurrent: { ...of('A', 'signed'), noiseOnly: true },
    drainShare: { ...of('', 'share'), noiseOnly: true, optional: true },
  },
} as const satisfies Record<string, Record<string, Element>>;

export type Section = keyof typeof ELEMENTS;
export const BIAS_DEPENDENT: readonly Section[] = [
  'intrinsic',
  'substrate',
  'ionisation',
  'conductances',
  'leakage',
];
export type ElementName<S extends Section> = keyof (typeof ELEMENTS)[S] & string;
/** The names of a section's rows that match `Row`. */
export type NameWhere<S extends Section, Row> = {
  [Name in ElementName<S>]: (typeof ELEMENTS)[S][Name] extends Row ? Name : never;
}[ElementName<S>];
export type OptionalName<S extends Section> = NameWhere<S, { optional: true }>;
export type Values<S extends Section> = Record<Exclude<ElementName<S>, OptionalName<S>>, number> &
  Partial<Record<OptionalName<S>, number>>;

/** After `const { a, b, ...rest } = section`, `rest satisfies NoneLeft` compiles only if every element was named. */
export type NoneLeft = Record<string, never>;

export function rowsOf(section: Section): Record<string, Element> {
  return ELEMENTS[section];
}

/** Of an element with a path such as `pads.cpg`. */
export function unitAt(path: string): Unit {
  const [section, name] = path.split('.') as [Section, string];
  return rowsOf(section)[name].unit;
}

/** The unit in which people read each kind of element, and its size. */
export const SHOWN_UNITS: Record<Unit, [name: string, size: number]> = {
  F: ['fF', 1e-15],
  H: ['pH', 1e-12],
  Ω: ['Ω', 1],
  S: ['mS', 1e-3],
  A: ['µA', 1e-6],
  s: ['ps', 1e-12],
  'F/m': ['fF/mm', 1e-12],
  'H/m': ['pH/mm', 1e-9],
  'Ω/m': ['Ω/mm', 1e3],
  '': ['share', 1],
};

/** Something for each element of a section. */
export function mapElements<S extends Section, Value>(
  section: S,
  make: (element: Element, name: string) => Value,
): Record<ElementName<S>, Value> {
  const made = Object.entries(rowsOf(section)).map(([name, element]) => [name, make(element, name)]);
  return Object.fromEntries(made) as Record<ElementName<S>, Value>;
}

/** A whole section, with zero for each element that is not given and that a model must have. */
export function completed<S extends Section>(
  section: S,
  given: Partial<Record<string, number>> = {},
): Values<S> {
  const values = mapElements(section, ({ optional }, name) => given[name] ?? (optional ? undefined : 0));
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Values<S>;
}
