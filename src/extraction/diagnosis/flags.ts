import type { FetModel } from '../../fet/circuit/device.js';
import { modelNoise } from '../../fet/circuit/model.js';
import { describeRange } from '../../rf/interpolate.js';
import type { Flag } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Analysis } from '../fit/fit-device.js';
import { priorShare, type Budget } from '../uncertainty/propagation.js';
import type { Diagnosis } from './diagnosis.js';

/** The prior's share of the variance that readings could reduce, above which a result is flagged. */
const MOSTLY_PRIOR = 0.8;
/** A prior that moves NFmin by less than this does not matter, whatever its share. */
const NEGLIGIBLE_PRIOR_DB = 0.01;
/** Twice the slices may move NFmin by this much. */
const SLICING_ERROR_DB = 0.02;

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)} %`;

function flagIf(condition: boolean, code: string, message: string): Flag[] {
  return condition ? [{ code, message }] : [];
}

function flagAt(atHz: readonly number[], code: string, message: (where: string) => string): Flag[] {
  const frequenciesHz = [...new Set(atHz)];
  if (frequenciesHz.length === 0) return [];
  const where =
    frequenciesHz.length > 6 ? describeRange(frequenciesHz) : frequenciesHz.map(formatGhz).join(', ');
  return [{ code, message: message(where), frequenciesHz }];
}

function circuitFlags({ problem, beyondBand }: Analysis, { gain, conductingGate, poorS }: Diagnosis): Flag[] {
  const { circuitFit } = problem;
  return [
    ...flagIf(
      gain === 'reversed',
      'ports-swapped',
      'The gain is in S12, not S21: the ports are swapped, with the gate on port 2. Use --swap-ports; this result means nothing',
    ),
    ...flagIf(
      gain === 'none',
      'no-gain',
      'The S-parameters show no gain: the device is passive, unbiased or not contacted',
    ),
    ...flagIf(
      conductingGate,
      'conducting-gate',
      'The input takes power at low frequency, as a bipolar transistor, a conducting gate or a conducting substrate does; the model has no such path',
    ),
    ...flagIf(
      poorS,
      'poor-s-fit',
      `The FET circuit misses the S-parameters by ${percent(circuitFit.relativeError)} rms: it does not describe this device, or the device file is wrong`,
    ),
    ...flagAt(
      circuitFit.spikesHz,
      's-outliers',
      (where) => `S-parameter outliers were down-weighted (${where})`,
    ),
    ...flagAt(
      problem.gridHz.filter((_, index) => beyondBand[index] > 1),
      'extrapolated',
      (where) => `The circuit is extrapolated outside the band of the S-parameters (${where})`,
    ),
  ];
}

function noiseFlags({ method, problem, estimate, unphysicalHz }: Analysis, diagnosis: Diagnosis): Flag[] {
  const { readings } = problem;
  const treated = method === 'pospieszalski-direct' ? 'lie far from the others' : 'were down-weighted';
  const outliersHz = readings
    .filter((_, row) => diagnosis.outliers[row])
    .map(({ frequencyHz }) => frequencyHz);
  const impossibleHz = readings.filter(({ nfDb }) => nfDb < 0).map(({ frequencyHz }) => frequencyHz);
  return [
    ...flagAt(
      outliersHz,
      'outliers',
      (where) => `${outliersHz.length} of ${readings.length} points ${treated} (${where})`,
    ),
    ...flagAt(
      impossibleHz,
      'nf-below-zero',
      (where) => `Noise figures below 0 dB (F < 1) are not physical: check the calibration (${where})`,
    ),
    ...flagIf(
      diagnosis.fewPoints,
      'few-points',
      'There are too few sound noise figures to tell whether one of them is wrong',
    ),
    ...flagIf(
      diagnosis.poorF50,
      'poor-f50-fit',
      `The fit misses the noise figures by ${diagnosis.residualDb.toFixed(3)} dB rms, outliers aside, which their scatter does not explain`,
    ),
    ...flagAt(
      unphysicalHz,
      'not-physical',
      (where) =>
        `The fitted noise sources are not physical (${where}); where they give no noise parameters, those of physical sources close to them are shown`,
    ),
    ...flagIf(
      estimate.constrained && unphysicalHz.length === 0,
      'not-physical',
      'The noise figures ask for sources that are not physical; the fit was held to physical ones',
    ),
    ...flagIf(
      diagnosis.implausibleSources,
      'unusual-sources',
      'The gate temperature or the correlation is far beyond that of a FET: the device has noise that the model lacks',
    ),
  ];
}

/** The error from cutting the finger into N slices falls as 1/N², so it is 4/3 of the change at 2N. */
function slicingErrorDb(model: FetModel, topHz: number): number {
  const { geometry, electrodes } = model;
  if (!geometry || !electrodes) return 0;
  const [coarse, fine] = [1, 2].map(
    (factor) =>
      modelNoise({ ...model, geometry: { ...geometry, slices: factor * geometry.slices } }, [topHz])[0],
  );
  return (4 / 3) * Math.abs(fine.nfMinDb - coarse.nfMinDb);
}

export function flagsFor(analysis: Analysis, diagnosis: Diagnosis, budget: Budget): Flag[] {
  const { problem } = analysis;
  const { share, priorDb } = priorShare(budget);
  const slicingDb = slicingErrorDb(
    { ...problem.circuit, noise: { ...problem.start } },
    problem.gridHz[problem.gridHz.length - 1],
  );
  return [
    ...circuitFlags(analysis, diagnosis),
    ...noiseFlags(analysis, diagnosis),
    ...flagIf(
      slicingDb > SLICING_ERROR_DB,
      'too-few-slices',
      `More slices would move NFmin by ${slicingDb.toFixed(3)} dB at the top of the band: raise geometry.slices`,
    ),
    ...flagIf(
      share > MOSTLY_PRIOR && priorDb > NEGLIGIBLE_PRIOR_DB,
      'mostly-prior',
      `NFmin rests mostly on what is assumed of the noise sources (${percent(share)} of its statistical variance): measure the source's reflection, or add a mismatched source`,
    ),
  ];
}
