import type { Circuit } from '../../../fet/circuit/device.js';
import {
  mapElements,
  type ElementName,
  type NoneLeft,
  type Section,
  type Unit,
} from '../../../fet/circuit/elements.js';
import { si } from '../parts/format.js';
import { Sheet, type Part, type Point } from './schematic.js';

type Parts = (Part | undefined)[];

const SYMBOL_OF: Record<Unit, Part['symbol'] | undefined> = {
  F: 'capacitor',
  'F/m': 'capacitor',
  H: 'inductor',
  'H/m': 'inductor',
  Ω: 'resistor',
  'Ω/m': 'resistor',
  S: 'resistor',
  A: 'currentSource',
  s: 'line',
  '': undefined,
};

function named(name: string, part?: Part): Part | undefined {
  return part && { ...part, lines: part.lines.with(0, name) };
}

function controlledSource(name: string, gm?: Part, tau?: Part): Part | undefined {
  const delay = tau?.lines.slice(1).map((value) => `τ ${value}`) ?? [];
  return gm && { symbol: 'controlledSource', lines: [name, ...gm.lines.slice(1), ...delay] };
}

/** What lies between one port and the box in the middle. */
interface Side {
  line?: Part;
  /** Left out whole without its first part, the capacitor. */
  shunt: Parts;
  series: Parts;
}

/** Draws a model from the outside in. An element that is zero is left out. */
class Draughtsman {
  constructor(
    private readonly model: Circuit,
    private readonly withValues: boolean,
  ) {}

  sheets(): Sheet[] {
    const { geometry, electrodes, substrate } = this.model;
    const isSliced = Boolean(geometry && electrodes);
    const cell = this.cellSheet(isSliced);
    const sheetOf: Record<Section, Sheet | undefined> = {
      package: this.packageSheet(),
      pads: this.padSheet(isSliced),
      electrodes: isSliced ? this.electrodeSheet() : undefined,
      access: cell,
      intrinsic: cell,
      ionisation: cell,
      conductances: cell,
      leakage: cell,
      substrate: substrate && this.substrateSheet(),
    };
    return [...new Set(Object.values(sheetOf))].filter((sheet) => sheet !== undefined);
  }

  private parts<S extends Section>(section: S): Record<ElementName<S>, Part | undefined> {
    const values: Partial<Record<string, number>> = this.model[section] ?? {};
    return mapElements(section, ({ unit }, name) => {
      const [symbol, value] = [SYMBOL_OF[unit], values[name]];
      if (!symbol || !value) return undefined;
      // A current is drawn for its noise, which has no sign.
      const text = si(unit === 'A' ? Math.abs(value) : value, unit, 3);
      return { symbol, lines: this.withValues ? [name, text] : [name] };
    });
  }

  private around(
    title: string,
    inside: string,
    sides: Side[],
    common: Parts,
    bridge?: Part,
  ): Sheet | undefined {
    const all = [
      ...sides.flatMap(({ line, shunt, series }) => [line, shunt[0], ...series]),
      ...common,
      bridge,
    ];
    if (!all.some(Boolean)) return undefined;
    const y = bridge ? 100 : 50;
    const [sheet, groundY] = [new Sheet(title, 820, y + 150), y + 140];
    sides.forEach(({ line, shunt, series }, side) => {
      const at = (x: number, atY = y): Point => [side === 0 ? x : sheet.width - x, atY];
      // Always from left to right, so that no inductor is upside down.
      const level = (from: number, to: number, parts: Parts): void =>
        side === 0
          ? sheet.branch(at(from), at(to), ...parts)
          : sheet.branch(at(to), at(from), ...parts.toReversed());
      sheet.text(at(38, y + 4), side === 0 ? 'end' : 'start', side === 0 ? 'Gate' : 'Drain');
      level(44, 130, [line]);
      level(130, 350, series);
      if (shunt[0]) sheet.branch(at(130), at(130, groundY), ...shunt);
      if (shunt[0]) sheet.junction(at(130, groundY));
      if (bridge) sheet.wire(at(130), at(130, 42));
      if (bridge ?? shunt[0]) sheet.junction(at(130));
    });
    if (bridge) sheet.branch([130, 42], [690, 42], bridge);
    sheet.box([350, y - 25], [470, y + 25], inside);
    sheet.branch([410, y + 25], [410, groundY], ...common);
    sheet.junction([410, groundY]);
    sheet.wire([44, groundY], [776, groundY]);
    return sheet;
  }

  private packageSheet(): Sheet | undefined {
    // `cpgd`, `rpg` and `rpd` are drawn with the pads.
    const { delayG, delayD, cg, cd, cgd, lg, ld, ls, rg, rd, cpgd, rpg, rpd, ...rest } =
      this.parts('package');
    rest satisfies NoneLeft;
    const gate = { line: delayG, shunt: [cg], series: [rg, lg] };
    const drain = { line: delayD, shunt: [cd], series: [rd, ld] };
    return this.around('Package', 'Chip', [gate, drain], [ls], cgd);
  }

  private padSheet(isSliced: boolean): Sheet | undefined {
    const { cpg, cpd, lg, ld, ls, rg, rd, rs, ...rest } = this.parts('pads');
    rest satisfies NoneLeft;
    const { cpgd, rpg, rpd } = this.parts('package');
    const ownRg = isSliced ? named('access.rg', this.parts('access').rg) : undefined;
    const gate = { shunt: [cpg, rpg], series: [rg, lg, ownRg] };
    const drain = { shunt: [cpd, rpd], series: [rd, ld] };
    return this.around('Pads and leads', isSliced ? 'Fingers' : 'FET', [gate, drain], [rs, ls], cpgd);
  }

  private electrodeSheet(): Sheet {
    const { rgg, rdd, rss, lgg, ldd, lss, mgd, mgs, mds, cgs, cgd, cds, ...rest } = this.parts('electrodes');
    rest satisfies NoneLeft;
    const sheet = new Sheet('Electrodes: one slice of a finger, per metre', 820, 250);
    const lineY = { g: 45, d: 125, s: 205 };
    for (const [name, y, ...series] of [
      ['Gate', lineY.g, rgg, lgg],
      ['Drain', lineY.d, rdd, ldd],
      ['Source', lineY.s, rss, lss],
    ] as const) {
      sheet.text([48, y + 4], 'end', name);
      sheet.branch([54, y], [290, y], ...series);
      sheet.wire([290, y], [560, y]);
      sheet.wire([660, y], [730, y]);
      sheet.text([736, y + 4], 'start', 'next slice');
    }
    const shunts: [Part | undefined, Point, Point][] = [
      [cgd, [320, lineY.g], [320, lineY.d]],
      [cds, [320, lineY.d], [320, lineY.s]],
      [cgs, [440, lineY.g], [440, lineY.s]],
    ];
    for (const [part, from, to] of shunts.filter(([each]) => each)) {
      sheet.branch(from, [from[0], from[1] + 80], part);
      sheet.wire([from[0], from[1] + 80], to);
      sheet.junction(from, to);
    }
    sheet.box([560, 25], [660, 225], 'One cell', 'of the FET');
    const mutual = [mgd, mgs, mds].flatMap((part) => part?.lines.join(' ') ?? []);
    if (mutual.length > 0) sheet.text([54, 240], 'start', `Mutual inductances: ${mutual.join(', ')}`);
    return sheet;
  }

  private cellSheet(isSliced: boolean): Sheet {
    const { cgs, ri, cgd, rgd, gm, tau, rds, cds, ...rest } = this.parts('intrinsic');
    const { rs, rd, rg, ...restOfAccess } = this.parts('access');
    const { ggs, ggd, ...restOfGate } = this.parts('conductances');
    const { gm: ionGm, tau: ionTau, noiseCurrent, ...restOfIonisation } = this.parts('ionisation');
    // The card's caption states `drainShare`.
    const { gateCurrent, drainShare, ...restOfLeakage } = this.parts('leakage');
    ({ ...rest, ...restOfAccess, ...restOfGate, ...restOfIonisation, ...restOfLeakage }) satisfies NoneLeft;
    const y = ggd ? 100 : 50;
    const sourceY = y + 160;
    const sheet = new Sheet(
      `Intrinsic FET and access resistances${isSliced ? ', for all cells together' : ''}`,
      0,
      sourceY + 85,
    );
    const shunts = (fromX: number, branches: Parts[]): number[] =>
      branches
        .filter(([first]) => first)
        .map((parts, place) => {
          const x = fromX + 92 * place;
          sheet.branch([x, y], [x, sourceY], ...parts);
          sheet.junction([x, y], [x, sourceY]);
          return x;
        });
    const ofInput = shunts(124, [
      [named('Ig noise', gateCurrent)],
      [ggs],
      [cgs, ri, { symbol: 'voltageSource', lines: ['e (Tg)'] }],
    ]);
    const gateX = ofInput[ofInput.length - 1];
    const ofOutput = shunts(gateX + 150, [
      [controlledSource('gm', gm, tau)],
      [{ symbol: 'currentSource', lines: ['i (Td)'] }],
      [rds],
      [cds],
      [controlledSource('ionisation', ionGm, ionTau)],
      [named('its noise', noiseCurrent)],
    ]);
    const [drainX, lastX] = [ofOutput[0], ofOutput[ofOutput.length - 1]];
    sheet.text([38, y + 4], 'end', 'Gate');
    sheet.branch([44, y], [124, y], isSliced ? undefined : rg);
    sheet.wire([124, y], [gateX, y]);
    if (cgd) sheet.branch([gateX, y], [drainX, y], cgd, rgd);
    if (ggd) {
      sheet.branch([gateX, 42], [drainX, 42], ggd);
      for (const x of [gateX, drainX]) sheet.wire([x, 42], [x, y]);
    }
    sheet.wire([drainX, y], [lastX, y]);
    sheet.branch([lastX, y], [lastX + 90, y], rd);
    sheet.text([lastX + 96, y + 4], 'start', 'Drain');
    sheet.wire([124, sourceY], [lastX, sourceY]);
    sheet.junction([gateX + 75, sourceY]);
    sheet.branch([gateX + 75, sourceY], [gateX + 75, sourceY + 64], rs);
    sheet.text([gateX + 75, sourceY + 78], 'middle', 'Source');
    sheet.width = Math.max(820, lastX + 140);
    return sheet;
  }

  private substrateSheet(): Sheet {
    const { cgb, cdb, csb, rsub, gmb, ...rest } = this.parts('substrate');
    rest satisfies NoneLeft;
    const sheet = new Sheet('Substrate', 820, 150);
    const ends = { Gate: cgb, 'Inner drain': cdb, 'Inner source': csb, Source: rsub };
    const present = Object.entries(ends).filter(([, part]) => part);
    present.forEach(([end, part], place) => {
      const x = 130 + 110 * place;
      sheet.text([x, 20], 'middle', end);
      sheet.branch([x, 28], [x, 118], part);
      sheet.junction([x, 118]);
    });
    sheet.wire([44, 118], [20 + 110 * present.length, 118]);
    sheet.text([38, 122], 'end', 'Body');
    if (gmb) {
      sheet.text([640, 20], 'middle', 'Inner drain');
      sheet.branch([640, 28], [640, 118], controlledSource('gmb', gmb));
      sheet.text([640, 134], 'middle', 'Inner source');
    }
    return sheet;
  }
}

export function circuitSheets(model: Circuit, { withValues = true } = {}): Sheet[] {
  return new Draughtsman(model, withValues).sheets();
}
