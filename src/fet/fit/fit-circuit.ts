import { F50Error } from '../../base/errors.js';
import { SEARCH } from '../../priors/circuit.js';
import { evenSample } from '../../rf/interpolate.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { judge, toMeasured, type MeasuredScattering, type ScatteringQuality } from './misfit.js';
import { search } from './search.js';
import {
  candidatesFor,
  fill,
  scatteringBlock,
  TemplateFit,
  type Template,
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
  if (rows.length === 0) throw new F50Error('bad-data', 'There are no S-parameters above 0 Hz');
  return rows.sort((a, b) => a.frequencyHz - b.frequencyHz);
}

export const nameOf = ({ section, key }: Unknown): string => `${section}.${key}`;

/** Whether the resistances at the input are among its unknowns. */
export function fitsParasitics({ unknowns }: Template): boolean {
  return unknowns.map(nameOf).some((name) => name === 'access.rs' || name === 'pads.rg');
}

/** The form of the circuit, with first values. The network analyzer's residuals explain so much smooth error. */
export function searchCircuit(
  rows: readonly TwoPortPoint[],
  device: Device,
  topology?: Topology,
  explainedError = 0,
): TemplateFit {
  const [few, many] = [SEARCH.points, SEARCH.judgedPoints].map((count) =>
    toMeasured(evenSample(rows, count)),
  );
  return search({ few, many }, candidatesFor(few, device, topology), explainedError);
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

/** Fits the elements that the device file leaves out to the S-parameters alone, with a robust loss. */
export function fitCircuit(
  sParameters: readonly TwoPortPoint[],
  device: Device = {},
  topology?: Topology,
): CircuitEstimate & { extracted: string[] } {
  const rows = usableRows(sParameters);
  const [{ template, scores: start }, measured] = [searchCircuit(rows, device, topology), toMeasured(rows)];
  const { scores } = new TemplateFit(measured, template, start).run(SEARCH.finalSteps);
  return { ...estimateOf(measured, template, scores), extracted: template.unknowns.map(nameOf) };
}
