import { F50Error } from '../../base/errors.js';
import { SEARCH, WIDEST_RATIO } from '../../priors/circuit.js';
import { evenSample } from '../../rf/interpolate.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { judge, toMeasured, type MeasuredScattering, type ScatteringQuality } from './misfit.js';
import { inForm, search, type Samples } from './search.js';
import {
  candidatesFor,
  fill,
  scatteringBlock,
  type Template,
  type TemplateFit,
  type Topology,
  type Unknown,
} from './templates.js';

export interface CircuitEstimate extends ScatteringQuality {
  /** With the contacts, if they were fitted. */
  circuit: Circuit;
}

/** Checked, ascending, and without a 0 Hz row. */
export function usableRows(sParameters: readonly TwoPortPoint[], name = 'The sweep'): TwoPortPoint[] {
  for (const point of sParameters) {
    const isFinite = S_NAMES.every((key) => Number.isFinite(point[key].re + point[key].im));
    if (isFinite && Number.isFinite(point.frequencyHz)) continue;
    const where = formatGhz(point.frequencyHz);
    throw new F50Error('bad-data', `${name}: an S-parameter at ${where} is not a number`);
  }
  const rows = sParameters.filter((point) => point.frequencyHz > 0);
  if (rows.length === 0) throw new F50Error('bad-data', `${name} has no S-parameters above 0 Hz`);
  return rows.sort((a, b) => a.frequencyHz - b.frequencyHz);
}

export const nameOf = ({ section, key }: Unknown): string => `${section}.${key}`;

/** Whether the resistances at the input are among its unknowns. */
export function fitsParasitics({ unknowns }: Template): boolean {
  return unknowns.map(nameOf).some((name) => name === 'access.rs' || name === 'pads.rg');
}

/** So many rows, evenly spread, and more where the lowest would lie octaves apart. */
export function sampledRows(rows: readonly TwoPortPoint[], count: number): TwoPortPoint[] {
  const even = new Set(evenSample(rows, count));
  let lastHz = 0;
  return rows.filter((row, k) => {
    const isKept = even.has(row) || rows[k + 1].frequencyHz > WIDEST_RATIO * lastHz;
    if (isKept) lastHz = row.frequencyHz;
    return isKept;
  });
}

export function samplesOf(rows: readonly TwoPortPoint[]): Samples {
  const [few, many] = [SEARCH.points, SEARCH.judgedPoints].map((count) =>
    toMeasured(sampledRows(rows, count)),
  );
  return { few, many };
}

/** The form of the circuit, with first values. The network analyzer's residuals explain so much smooth error. */
export function searchCircuit(
  rows: readonly TwoPortPoint[],
  device: Device,
  topology?: Topology,
  explainedError = 0,
): TemplateFit {
  const samples = samplesOf(rows);
  const candidates = candidatesFor(samples.few, device, topology);
  return device.form
    ? inForm(samples, candidates, device.form, explainedError)
    : search(samples, candidates, explainedError);
}

/** `relativeError` says how well the circuit fits. */
export function estimateOf(
  measured: MeasuredScattering,
  template: Template,
  scores: Float64Array,
): CircuitEstimate {
  const residuals = scatteringBlock(measured, template).residualsAt(scores);
  if (!residuals.every(Number.isFinite))
    throw new F50Error('extraction-failed', 'No circuit could be fitted to the S-parameters');
  return { circuit: fill(template, scores), ...judge(measured, residuals) };
}
