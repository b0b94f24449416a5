/**
 * The least-squares problem of one bias point. The fit minimises
 *
 *     Σ ρ(rₛ) + Σ ρ(r_cold) + Σ ρ(r_hot) + |r_others|² + |x|²
 *
 * where each r is model less measurement over its sigma, ρ is a robust loss, and x holds every parameter as its
 * distance from its prior's centre, in sigmas of that prior. The S-parameters depend on the circuit alone. A noise
 * reading depends on the circuit, and is linear in the noise, the departure and the bench.
 *
 * A new kind of parameter is one more row below. The fit, the covariance and the planner then all know it.
 */
import type { Circuit, Device } from '../../fet/circuit/device.js';
import { BIAS_DEPENDENT } from '../../fet/circuit/elements.js';
import { nameOf } from '../../fet/fit/fit-circuit.js';
import { isBonded } from '../../fet/fit/search.js';
import { toMeasured, type MeasuredScattering } from '../../fet/fit/misfit.js';
import { FITTED_SECTIONS, valueIn, type Template, type Unknown } from '../../fet/fit/templates.js';
import { reflectionSigma, residualVariances } from '../../fet/fit/network-errors.js';
import { smoothSpreads } from '../../numerics/legendre.js';
import { around, withinFactor, type Prior } from '../../numerics/prior.js';
import { scaled } from '../../numerics/qr.js';
import { rms, sum } from '../../numerics/statistics.js';
import { CRYOGENIC, OTHER_CAUSE_OF_STEP, SPECTRA, WORN_CONTACT, type Budget } from '../../priors/bench.js';
import { CURRENTS, PROBE_PAD } from '../../priors/circuit.js';
import { DEFAULT_ORDER, DEPARTURE, GENERATOR_PRIORS, type RivalPrior } from '../../priors/noise.js';
import { absSquared } from '../../rf/complex.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { DB_PER_RELATIVE, DEFAULT_AMBIENT_K, T0_K } from '../../rf/units.js';
import { FLICKER, TD, TG, type NoiseModel, type NoisePolynomials, type Term } from './noise-model.js';
import {
  loopSlopes,
  magnitude,
  networkGainSigmaDb,
  type Conditions,
  type DeviceOnBench,
  type Parts,
} from './reading-parts.js';
import type { SourceState } from './readings.js';

// Parameters of the circuit, in SI units.

/** The form of circuit that the S-parameters call for, and what else is known of it. */
export interface CircuitForm {
  template: Template;
  circuit: Circuit;
  device: Device;
  budget: Budget;
  parasiticsAreFitted: boolean;
}

export interface CircuitParameter extends Unknown {
  /** In the uncertainty budget. */
  line: 'circuit' | 'device-file' | 'contacts' | 'phase' | 'gate-current';
  /** No S-parameter shows it. */
  isCurrent?: true;
  /** It stays at zero unless the data show it to be significant. */
  isHeld?: true;
  /** Its prior then widens by this factor. */
  widening?: number;
  /** The same under another prior. A logarithm made linear at a small value would understate the doubt. */
  forErrorBars?: CircuitParameter;
}

export const PORTS = ['gate', 'drain'];

const CIRCUIT_BLOCKS: Record<string, (form: CircuitForm) => CircuitParameter[]> = {
  /** The elements that the device file leaves out. Their priors are in priors/circuit.ts. */
  extracted: ({ template, circuit }) =>
    template.unknowns.map((unknown) => {
      const isProbePad = /^pads\.cp/.test(nameOf(unknown)) && !circuit.package && !isBonded(circuit);
      const shrinks = isProbePad && (valueIn(circuit, unknown) ?? 0) < PROBE_PAD.belowShare * unknown.centre;
      const usual = { ...unknown, line: 'circuit' } as const;
      return shrinks
        ? { ...usual, ...withinFactor(unknown.centre, PROBE_PAD.factor), forErrorBars: usual }
        : usual;
    }),

  /** Those that it gives, within their tolerances. */
  given: ({ template: { fixed, unknowns }, device, budget }) =>
    FITTED_SECTIONS.flatMap((section) =>
      Object.entries<number>(fixed[section] ?? {}).flatMap(([key, value]): CircuitParameter[] => {
        const spread = valueIn(device.sigma ?? {}, { section, key }) ?? budget.elements * Math.abs(value);
        const isExtracted = unknowns.some((unknown) => unknown.section === section && unknown.key === key);
        if (isExtracted || budget.elements === 0 || spread === 0) return [];
        const prior: Prior = { ...around(value, spread), ...(value < 0 && { signed: true }) };
        return [{ ...prior, section, key, line: 'device-file' }];
      }),
    ),

  /** A contact may be better than it was when the network analyzer was calibrated, so its resistance has a sign. */
  contacts: ({ budget: { contactOhm } }) => {
    const common = { ...around(0, contactOhm), signed: true, section: 'contacts', line: 'contacts' } as const;
    const widening = Math.max(1, WORN_CONTACT.spreadOhm / contactOhm);
    return contactOhm > 0 ? PORTS.map((key) => ({ ...common, key, widening })) : [];
  },

  /** The drift of the network analyzer's phase. Leads and pads that nobody gave imitate it. */
  ports: ({ budget: { phaseDeg } }) => {
    const common = {
      ...around(0, phaseDeg),
      signed: true,
      section: 'ports',
      line: 'phase',
      isHeld: true,
    } as const;
    return phaseDeg > 0 ? PORTS.map((key) => ({ ...common, key })) : [];
  },

  /** The current whose shot noise is that of impact ionisation. */
  ionisation: ({ circuit: { ionisation }, device }) => {
    if (!ionisation?.gm || device.ionisation?.noiseCurrent !== undefined) return [];
    const prior = around(0, CURRENTS.ionisationAPerS * ionisation.gm);
    return [{ ...prior, section: 'ionisation', key: 'noiseCurrent', line: 'circuit', isCurrent: true }];
  },

  /** The gate current or, where that is known, its path. A device file that is exact and states none has none. */
  leak: ({ circuit: { leakage, intrinsic, temperature }, budget, parasiticsAreFitted }) => {
    const common = { section: 'leakage', line: 'gate-current', isCurrent: true, isHeld: true } as const;
    if (leakage) {
      const isOpen = leakage.gateCurrent !== 0 && leakage.drainShare === undefined;
      return isOpen ? [{ ...CURRENTS.drainShare, most: 1, key: 'drainShare', ...common }] : [];
    }
    const spreadA = CURRENTS.gateAPerS * intrinsic.gm * (temperature / DEFAULT_AMBIENT_K);
    if (!(spreadA > 0 && (parasiticsAreFitted || budget.elements > 0))) return [];
    return [{ ...around(0, spreadA), widening: CURRENTS.leakyOverUsual, key: 'gateCurrent', ...common }];
  },
};

export const circuitParameters = (form: CircuitForm): CircuitParameter[] =>
  Object.values(CIRCUIT_BLOCKS).flatMap((block) => block(form));

/** The rest are a die's parasitics, and what the bench adds to them. */
export const changesWithBias = ({ section }: Pick<Unknown, 'section'>): boolean =>
  BIAS_DEPENDENT.some((each) => each === section);

// Parameters of the noise: a polynomial over the band for each generator, in kelvin.

export interface NoiseBlock {
  /** The generators at the prior's centre, which is Pospieszalski's model. */
  centre: NoisePolynomials;
  terms: readonly Term[];
  /** The sizes in which the prior measures each generator. */
  unitsK: readonly number[];
  /** Against a device of this kind. */
  odds: number;
}

/** The gate's temperature, in kelvin, with the unit of its slope and of the correlation. */
function gatePrior(
  { circuit, fitted }: NoiseModel,
  drainK: number,
  pucelR?: Prior,
): Prior & { unitK: number } {
  const { temperature, intrinsic } = circuit;
  if (pucelR) {
    // R = gm·ri·tg/T0.
    const unitK = (pucelR.centre * T0_K) / (intrinsic.gm * intrinsic.ri);
    return { ...around(unitK, (unitK * pucelR.spread) / pucelR.centre), unitK };
  }
  const { centre, spread } =
    GENERATOR_PRIORS[fitted.parasiticsAreFitted ? 'parasiticsFitted' : 'parasiticsGiven'].gate;
  const warmed = (share: number): number =>
    Math.max(temperature, Math.min(DEFAULT_AMBIENT_K, share * drainK));
  const [usualK, unitK] = GENERATOR_PRIORS.gateOverDrain.map(warmed);
  return { ...around(centre * usualK, Math.hypot(spread * unitK, unitK - usualK)), unitK };
}

/** Under the usual prior, or one of the `RIVAL_PRIORS` in priors/noise.ts. */
export function noiseBlock(model: NoiseModel, order?: number, rival: Partial<RivalPrior> = {}): NoiseBlock {
  const { circuit, start, freeGenerators } = model;
  const { parasiticsFitted, parasiticsGiven, drain, slope } = GENERATOR_PRIORS;
  // The wider prior comes from warm devices. Pospieszalski's model was made for cold ones.
  const isWide = model.fitted.parasiticsAreFitted && circuit.temperature > CRYOGENIC.belowK;
  const { correlation } = isWide ? parasiticsFitted : parasiticsGiven;
  const { slopeFactor = 1, drainOrder = DEFAULT_ORDER, quadrature = correlation, flickerCornerHz } = rival;
  const { drainK } = model.reference;
  const gate = gatePrior(model, drainK, rival.pucelR);
  const crossK = Math.sqrt(gate.unitK * drainK);
  // For tg, td, tcRe and tcIm: one sigma of the level, and of the change from mid-band to the edge.
  const priors = [
    { unitK: gate.unitK, level: gate.spread / gate.unitK, toEdge: slope.temperature },
    { unitK: drainK, level: drain.spread, toEdge: slope.temperature * slopeFactor },
    { unitK: crossK, level: correlation.spread, toEdge: slope.correlation * slopeFactor },
    { unitK: crossK, level: quadrature.spread, toEdge: slope.correlation * slopeFactor },
  ];
  const terms = freeGenerators.flatMap((generator) => {
    const { unitK, level, toEdge } = priors[generator];
    const degrees = [...Array(1 + (order ?? (generator === TD ? drainOrder : DEFAULT_ORDER))).keys()];
    const shares = degrees.map((degree) => (degree === 0 ? level : toEdge * slope.perDegree ** (degree - 1)));
    return shares.map((share, degree) => ({ generator, degree, spreadK: share * unitK }));
  });
  if (flickerCornerHz)
    terms.push({ generator: TD, degree: FLICKER, spreadK: (drainK * flickerCornerHz) / 1e9 });
  return {
    centre: freeGenerators.includes(TG) ? { ...start, tg: [gate.centre] } : start,
    terms,
    unitsK: priors.map(({ unitK }) => unitK),
    odds: rival.odds ?? 1,
  };
}

// Parameters of the departure: a polynomial over the band for each of its parts.

/** Both are fitted, by the probability that they give the readings. */
export interface DeparturePrior {
  size: number;
  decay: number;
}

export interface DepartureTerm {
  /** Into `DEPARTURE_PARTS`. */
  part: number;
  degree: number;
  spread: number;
}

export function departureBlock({ size, decay }: DeparturePrior): DepartureTerm[] {
  const degrees = Math.min(DEPARTURE.degrees, Math.ceil(Math.log(DEPARTURE.leastTerm) / Math.log(decay)));
  return smoothSpreads(size > 0 ? degrees : 0, decay).flatMap((spread, degree) =>
    DEPARTURE.weights.map((weight, part) => ({ part, degree, spread: size * weight * spread })),
  );
}

/** Each prior that the readings may choose, with its probability before them. The first is that of no departure. */
export function departurePriors(model: NoiseModel): (DeparturePrior & { probability: number })[] {
  const { parasiticsAreFitted, parasiticsAreExact, unexplainedError, lacksShotNoise } = model.fitted;
  // One source cannot tell a rough departure from excess noise in a part of the band, which must fail the die.
  const decays = DEPARTURE.decays.slice(0, model.isSettled() ? undefined : 1);
  const { odds, sizes, usualSize, factor, sizePerSError, sErrorOfDoubledOdds } = DEPARTURE;
  const ofGiven = parasiticsAreExact ? odds.parasiticsExact : odds.parasiticsGiven;
  const usualOdds = parasiticsAreFitted ? odds.parasiticsFitted : ofGiven;
  const ofNone = lacksShotNoise
    ? 0
    : 1 / (1 + usualOdds * (1 + (unexplainedError / sErrorOfDoubledOdds) ** 2));
  const centre = Math.hypot(usualSize, sizePerSError * unexplainedError);
  const departing = sizes.filter((size) => !lacksShotNoise || size >= usualSize);
  const densities = departing.map((size) =>
    Math.exp(-((Math.log(size / centre) / Math.log(factor)) ** 2) / 2),
  );
  const unit = (1 - ofNone) / (sum(densities) * decays.length);
  return [
    { size: 0, decay: decays[0], probability: ofNone },
    ...departing.flatMap((size, at) =>
      decays.map((decay) => ({ size, decay, probability: unit * densities[at] })),
    ),
  ];
}

// Parameters of the bench: each error is a function of frequency, as a sum of a few shapes.

export interface BenchBlock {
  /** The parts of a complex error, or errors of one kind, share a name. */
  name: string;
  unit: 'dB' | 'K' | '°' | '';
  /** Its lines in the budget, with their sizes beside one another. */
  lines: Record<string, number>;
  /** Over which points it stays the same. */
  lasts: 'point' | 'job' | 'calibration';
  spectrum: (typeof SPECTRA)[keyof typeof SPECTRA];
  /** Of its prior, at one reading. */
  sigma: (parts: Parts) => number;
  /** The change in the noise factor for each unit of it; for one in dB, each relative unit. */
  slope: (parts: Parts) => number;
  /** What its prior's centre adds to the noise factor, if that is not zero. */
  offset?: (parts: Parts) => number;
  /** The parameter of the device's model that it changes too. Such an error is propagated, and never fitted. */
  path?: string;
}

/** docs/explanation/error-bars.md has these as a table. */
export function benchBlocks(
  { temperatureK, phaseDriftsDeg }: DeviceOnBench,
  { budget, usesEnrTable, gainStepDb }: Conditions,
  all: readonly Parts[],
): BenchBlock[] {
  const { pathLossDb, driftDb, switchDb, reflection } = budget;
  const enrDb = ({ detail }: Parts): number =>
    (usesEnrTable ? detail?.enrSigmaDb : undefined) ?? budget.enrDb;
  const calibrated = { unit: 'dB', lasts: 'calibration' } as const;
  const ofReflection = { unit: '', lasts: 'calibration', spectrum: SPECTRA.residual } as const;
  const flat = { unit: 'dB', lasts: 'point', spectrum: SPECTRA.flat } as const;
  const ofSwitch = { ...flat, name: 'switches', lines: { switches: 1 } };
  const stepDb = OTHER_CAUSE_OF_STEP * Math.abs(gainStepDb);
  const ofStep = { ...flat, name: 'gain-step-cause', lines: { drift: 1 }, sigma: () => stepDb };
  return [
    {
      ...calibrated,
      name: 'source-level',
      lines: { enr: rms(all.map(enrDb)), 'path-loss': pathLossDb },
      spectrum: SPECTRA.slow,
      sigma: (parts) => Math.hypot(enrDb(parts), pathLossDb),
      slope: ({ factor, passive }) => factor - passive,
    },
    {
      name: 'receiver-gain',
      unit: 'dB',
      lines: { drift: 1 },
      lasts: 'job',
      spectrum: SPECTRA.slow,
      sigma: () => driftDb,
      slope: ({ level, receiver }) => level + receiver,
    },
    {
      ...calibrated,
      name: 'receiver-noise',
      lines: { switches: switchDb, reflection: DB_PER_RELATIVE * reflection },
      spectrum: SPECTRA.residual,
      sigma: () => Math.hypot(switchDb, DB_PER_RELATIVE * reflection),
      slope: ({ receiver, passive }) => receiver + passive,
    },
    {
      ...calibrated,
      name: 'device-gain',
      lines: { 'network-gain': 1 },
      spectrum: SPECTRA.mismatch,
      sigma: networkGainSigmaDb,
      slope: ({ level }) => level,
    },
    ...(['re', 'im'] as const).flatMap((part, axis): BenchBlock[] => [
      {
        ...ofReflection,
        name: 'source-reflection',
        lines: { reflection: 1 },
        sigma: (parts) => reflectionSigma(parts.budget, magnitude(parts.gamma)) / Math.SQRT2,
        slope: (parts) => {
          const { slopes, gamma, s11, level, detail } = parts;
          const gainSlope = loopSlopes(parts, s11)[axis] - (2 * gamma[part]) / (1 - absSquared(gamma));
          return slopes[axis] + (detail ? level * gainSlope : 0);
        },
      },
      {
        ...ofReflection,
        name: 'input-reflection',
        lines: { reflection: 1 },
        sigma: (parts) => reflectionSigma(parts.budget, magnitude(parts.s11)) / Math.SQRT2,
        slope: (parts) => parts.level * loopSlopes(parts, parts.gamma)[axis],
      },
    ]),
    { ...ofSwitch, sigma: () => switchDb, slope: ({ level, receiver }) => level + receiver },
    { ...ofSwitch, sigma: () => Math.SQRT2 * switchDb, slope: ({ level, detail }) => (detail ? level : 0) },
    { ...ofSwitch, sigma: () => switchDb, slope: ({ rise = 0 }) => rise },
    // The step was taken out as the receiver's. It may instead have been the contact's, or the noise source's.
    { ...ofStep, slope: ({ receiver }) => receiver },
    { ...ofStep, slope: ({ factor, receiver }) => factor + receiver },
    // It is centred on what the S-parameters say.
    ...phaseDriftsDeg.map(({ value, sigma }, port): BenchBlock => {
      const changeAt = ({ level, receiver, detail }: Parts, bySlope: number, byCurvature: number): number => {
        const { slope = 0, curvature = 0 } = detail?.byPhase?.[port] ?? {};
        return (level + port * receiver) * (slope * bySlope + curvature * byCurvature);
      };
      return {
        ...flat,
        name: 'phase-mismatch',
        unit: '°',
        lines: { phase: 1 },
        sigma: () => sigma,
        slope: (parts) => changeAt(parts, 1, 2 * value),
        offset: (parts) => changeAt(parts, value, value ** 2),
      };
    }),
    // A warmer bench adds thermal noise to the device, and to the cold source that is subtracted from it.
    {
      ...flat,
      name: 'temperature',
      unit: 'K',
      lines: { temperature: 1 },
      path: 'temperature',
      sigma: () => budget.temperatureK,
      slope: ({ thermal }) => thermal / temperatureK + 1 / T0_K,
    },
  ];
}

// Residuals.

/** Each part of each S-parameter. Its sigma is the scatter that the fit leaves, and the network analyzer's residuals. */
export function scatteringResiduals(
  rows: readonly TwoPortPoint[],
  budget: Budget,
  shareOfResiduals = 1,
): MeasuredScattering {
  return {
    ...toMeasured(rows),
    hiddenVariances: scaled(residualVariances(rows, budget), shareOfResiduals ** 2),
  };
}

/** One noise reading, in dB: the noise factor at a source, plus the source's rise if it is on. */
export interface Row extends SourceState {
  levelDb: number;
  /** Zero where none is stated. */
  sigmaDb: number;
  /** How many readings it stands for; none if it is impossible. */
  count: number;
  /** For a hot reading: the cold one at its frequency, and the covariance of the two. */
  cold?: { row: number; covarianceDb2: number };
}

/** The cold readings in the model's order, and then the hot ones. */
export function readingResiduals(
  { readings, usable }: Pick<NoiseModel, 'readings' | 'usable'>,
  withHot = false,
): Row[] {
  const cold = readings.map(({ index, gamma, detail, nfDb, sigmaDb = 0, count = 1 }, row) => {
    return { index, gamma, detail, levelDb: nfDb, sigmaDb, count: usable[row] ? count : 0 };
  });
  const hot = cold.flatMap(({ index, detail, count }, row) => {
    if (!withHot || count === 0 || !detail?.hot) return [];
    const { covarianceDb2, ...reading } = detail.hot;
    return [{ index, detail, ...reading, count: 1, cold: { row, covarianceDb2 } }];
  });
  return [...cold, ...hot];
}

/** What other points say of the bench's shared parameters, as equations of unit variance. */
export interface BenchPrior {
  points: number;
  /** By columns. */
  jacobian: Float64Array[];
  target: Float64Array;
}
