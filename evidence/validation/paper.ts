import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { extractChecked } from '../../src/extraction/extract.js';
import { CIRCUIT_METHODS } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { robustSigma } from '../../src/numerics/statistics.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { absSquared } from '../../src/rf/complex.js';
import type { NoisePoint } from '../../src/rf/types.js';
import { readCase, type Case } from './cases.js';
import { drawFigure, type Panel, type Series } from './paper/figure.js';
import { score, scoreCells } from './score.js';
import { printTable } from '../rig/results.js';

const FIXTURES = join('test', 'fixtures');
const FIGURES = join('docs', 'figures');
const DEVICES = [
  { folder: 'phemt-4x15', name: '4 × 15 µm' },
  { folder: 'phemt-2x150', name: '2 × 150 µm' },
];
const LOW_BAND_HZ = 10e9;
const TRUTH: Series = { name: 'Truth', style: 'dashed', colour: '#222222' };

function against<Point extends { frequencyHz: number }>(
  points: readonly Point[],
  value: (point: Point) => number,
): [number, number][] {
  return points.map((point) => [point.frequencyHz / 1e9, value(point)]);
}

function noisePanels(curves: readonly (readonly NoisePoint[])[]): Panel[] {
  const panel = (title: string, value: (point: NoisePoint) => number): Panel => ({
    title,
    points: curves.map((curve) => against(curve, value)),
  });
  return [
    panel('NFmin, dB', ({ nfMinDb }) => nfMinDb),
    panel('Rn, Ω', ({ rnOhm }) => rnOhm),
    panel('|Γopt|', ({ gammaOpt }) => Math.sqrt(absSquared(gammaOpt))),
    panel('Angle of Γopt, degrees', ({ gammaOpt }) => (Math.atan2(gammaOpt.im, gammaOpt.re) * 180) / Math.PI),
  ];
}

function estimatorFigure(
  name: string,
  results: readonly ExtractionResult[],
  truth: readonly NoisePoint[],
): string {
  const series: Series[] = [
    { name: 'Direct (equation 6)', style: 'dots', colour: '#888888' },
    { name: 'Paper (equations 4 and 5)', style: 'line', colour: '#e69f00' },
    { name: 'Regularised', style: 'line', colour: '#0072b2' },
    TRUTH,
  ];
  const sources = results.map(({ fit }) => fit.intrinsicNoise);
  return drawFigure(`${name}: direct extraction and smooth fits`, series, [
    { title: 'Drain temperature, K', points: sources.map((curve) => against(curve, ({ tdK }) => tdK)) },
    { title: 'Gate temperature, K', points: sources.map((curve) => against(curve, ({ tgK }) => tgK)) },
    ...noisePanels([...results.map(({ noise }) => noise), truth]),
  ]);
}

function topologyFigure(
  name: string,
  results: readonly ExtractionResult[],
  truth: readonly NoisePoint[],
): string {
  const series: Series[] = [
    { name: 'Measured', style: 'dots', colour: '#888888' },
    { name: 'Lumped', style: 'line', colour: '#d55e00' },
    { name: 'Distributed', style: 'line', colour: '#0072b2' },
    TRUTH,
  ];
  const fits = results.map(({ fit }) => fit.noiseFigures);
  const errors = results.map(({ noise }) =>
    noise.map(({ frequencyHz, nfMinDb }, k) => [frequencyHz / 1e9, nfMinDb - truth[k].nfMinDb] as const),
  );
  return drawFigure(`${name}: lumped and distributed models`, series, [
    {
      title: 'F50, dB',
      points: [
        against(fits[0], ({ measuredDb }) => measuredDb),
        ...fits.map((fit) => against(fit, ({ fittedDb }) => fittedDb)),
      ],
    },
    { title: 'Error of NFmin, dB', points: [[], ...errors] },
    ...noisePanels([[], ...results.map(({ noise }) => noise), truth]),
  ]);
}

/** The scatter of a value about the mean of its neighbours, which a smooth error does not enter. */
function ripple(
  noise: readonly NoisePoint[],
  value: (point: NoisePoint) => number,
  inBand: (hz: number) => boolean,
): number {
  const values = noise.map(value);
  const bends = noise
    .slice(1, -1)
    .flatMap(({ frequencyHz }, k) =>
      inBand(frequencyHz) ? [values[k + 1] - (values[k] + values[k + 2]) / 2] : [],
    );
  return robustSigma(bends) / Math.sqrt(1.5);
}

function cellsOf(result: ExtractionResult, { truth }: Case): string[] {
  const bands = [(hz: number) => hz < LOW_BAND_HZ, (hz: number) => hz >= LOW_BAND_HZ];
  const rippleOf = (value: (point: NoisePoint) => number, digits: number): string =>
    bands.map((inBand) => ripple(result.noise, value, inBand).toFixed(digits)).join(' / ');
  return [
    (100 * (result.fit.sError ?? 0)).toFixed(1),
    (result.fit.noiseFigureErrorDb ?? 0).toFixed(3),
    ...scoreCells(score(result, truth)).slice(0, 3),
    rippleOf(({ nfMinDb }) => nfMinDb, 3),
    rippleOf(({ rnOhm }) => 100 * Math.log(rnOhm), 1),
  ];
}

export async function validatePaper(): Promise<void> {
  await mkdir(FIGURES, { recursive: true });
  const rows: string[][] = [];
  for (const { folder, name } of DEVICES) {
    const measured = await readCase(join(FIXTURES, folder), 'measured.s2p', 'measured-f50.csv', 'shell.json');
    const { input, truth } = measured;
    const results = CIRCUIT_METHODS.map((method) => extractChecked(input, { method, budget: NO_BUDGET }));
    const [regularised, paper, , direct] = results;
    const lumped = extractChecked(input, { topology: 'lumped', budget: NO_BUDGET });
    rows.push(...results.map((result) => [name, `\`${result.method}\``, ...cellsOf(result, measured)]), [
      name,
      '`regularised`, lumped',
      ...cellsOf(lumped, measured),
    ]);
    await writeFile(
      join(FIGURES, `${folder}-estimators.svg`),
      estimatorFigure(name, [direct, paper, regularised], truth),
    );
    await writeFile(
      join(FIGURES, `${folder}-topologies.svg`),
      topologyFigure(name, [lumped, regularised], truth),
    );
  }
  const errors = ['S error, %', 'F50 residual, dB', 'NFmin, dB', 'Rn, %', 'Γopt'];
  printTable(
    'paper',
    ['Device', 'Method', ...errors, 'NFmin ripple below / above 10 GHz, dB', 'Rn ripple, %'],
    rows,
  );
  console.log(`\nThe figures are in ${FIGURES}.`);
}
