import type { ExtractionResult } from '../../extraction/result/result.js';
import { toMagnitudeAndDegrees } from '../../formats/touchstone/network-values.js';
import { formatColumns } from './terminal.js';

type Sigma = ExtractionResult['noise'][number]['sigma'];

const ghz = (frequencyHz: number): string => (frequencyHz / 1e9).toFixed(3);

function sigmaCells({ nfMinDb, rnOhm, gammaOpt }: Sigma): string[] {
  return [nfMinDb.toFixed(3), rnOhm.toFixed(2), gammaOpt.toFixed(3)];
}

export const NOISE_HEADINGS = ['GHz', 'NFmin dB', '±', 'Rn Ω', '±', '|Γopt|', '∠ °', '±'];

export function noiseCells({
  frequencyHz,
  nfMinDb,
  rnOhm,
  gammaOpt,
  sigma,
}: ExtractionResult['noise'][number]): string[] {
  const [magnitude, degrees] = toMagnitudeAndDegrees(gammaOpt);
  const [ofNf, ofRn, ofGamma] = sigmaCells(sigma);
  return [
    ghz(frequencyHz),
    nfMinDb.toFixed(3),
    ofNf,
    rnOhm.toFixed(2),
    ofRn,
    magnitude.toFixed(3),
    degrees.toFixed(1),
    ofGamma,
  ];
}

export function formatResult({ method, model, noise, budget }: ExtractionResult): string {
  const topology = model.geometry && model.electrodes ? `${model.geometry.slices} slices` : 'lumped';
  const budgetRows = budget.map(({ source, sigma }) => [source, ...sigmaCells(sigma)]);
  return [
    `Noise parameters (${method}, ${topology}, ${model.temperature} K); ± is one standard deviation`,
    formatColumns([NOISE_HEADINGS, ...noise.map(noiseCells)]),
    '',
    'Uncertainty budget, rms over the band',
    formatColumns([['Source', 'NFmin dB', 'Rn Ω', 'Γopt'], ...budgetRows], [0]),
  ].join('\n');
}
