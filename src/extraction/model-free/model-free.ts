import { F50Error } from '../../base/errors.js';
import { usableRows } from '../../fet/fit/fit-circuit.js';
import { padded } from '../../numerics/qr.js';
import { IMPOSSIBLE_SIGMAS } from '../../priors/noise.js';
import { describeRange, frequenciesOf, resampleTwoPort } from '../../rf/interpolate.js';
import { fromWaveTerms } from '../../rf/noise.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import { overBand, sigmaBy } from '../../rf/sigma.js';
import { sourceConditioning, WORST_SETTLED } from '../../rf/source-conditioning.js';
import { DEFAULT_AMBIENT_K } from '../../rf/units.js';
import { conditionsOf, deviceOf } from '../fit/fit-device.js';
import { unmeasuredFlags } from '../diagnosis/circuit-faults.js';
import { gainOf } from '../fit/not-a-fet.js';
import { benchErrors, type Parameter } from '../problem/parameters.js';
import { PORTS, readingResiduals } from '../problem/problem.js';
import { frequencyGrid, sortedNoiseFigures, type Reading } from '../problem/readings.js';
import type { ExtractionOptions } from '../result/options.js';
import type { ExtractionResult, StationInput } from '../result/result.js';
import { OF_BENCH } from '../uncertainty/uncertainty.js';
import { fitCurves, type Piece } from './curves.js';
import { misfitOf } from './misfit.js';
import { passiveCheck } from './passive.js';
import { FREE_QUANTITIES, rowAt, withinChart } from './rows.js';

const LINES = ['scatter', ...OF_BENCH, 'temperature', 'model'];

/** Free curves would follow the bench's errors, so those are propagated and never fitted. Gives each line's errors of the parameters. */
function errorsOf({ fit, firstRow, rows }: Piece, bench: readonly Parameter[]): Map<string, Float64Array[]> {
  const errors = new Map([['scatter', fit.system.errorDirections()]]);
  for (const { lines, jacobian } of bench) {
    const change = fit.system.solve(
      padded(fit.whiten(jacobian.slice(firstRow, firstRow + rows.length)), fit.values.length),
    );
    for (const [line, share] of Object.entries(lines))
      errors.set(line, [...(errors.get(line) ?? []), change.map((own) => own * Math.sqrt(share))]);
  }
  return errors;
}

/** At each frequency. Throws if that is none. */
function settledBy(readings: readonly Reading[], gridHz: readonly number[]): boolean[] {
  const conditioning = sourceConditioning(readings, gridHz);
  const [first, last] = [readings[0].index, readings[readings.length - 1].index];
  const settled = gridHz.map(
    (_, index) => index >= first && index <= last && conditioning[index] <= WORST_SETTLED,
  );
  if (settled.includes(true)) return settled;
  throw new F50Error(
    'bad-data',
    `The sources cannot settle four noise parameters at any frequency from ${describeRange(gridHz)}. The method model-free needs tuner states, or a mismatched cable beside the matched source`,
  );
}

/** The noise parameters of any linear two-port, from sources that cover the Smith chart. */
export function extractModelFree(input: StationInput, options: ExtractionOptions): ExtractionResult {
  const [{ temperature: temperatureK = DEFAULT_AMBIENT_K }, conditions] = [
    deviceOf(input),
    conditionsOf(input, options),
  ];
  const figures = sortedNoiseFigures(input.noiseFigures);
  const { gridHz, indexOf } = frequencyGrid([
    ...frequenciesOf(figures),
    ...(input.outputFrequenciesHz ?? []),
  ]);
  const readings = figures.map((point) => ({ index: indexOf(point.frequencyHz), ...point }));
  const usableS = usableRows(input.sParameters);
  const network = resampleTwoPort(usableS, gridHz, 'The sweep of S-parameters');
  const usable = readings.map(({ nfDb, sigmaDb = 0 }) => nfDb >= -IMPOSSIBLE_SIGMAS * sigmaDb);
  if (!usable.includes(true))
    throw new F50Error(
      'extraction-failed',
      'Every noise figure is below 0 dB (F < 1): check the calibration',
    );
  const settled = settledBy(
    readings.filter((_, row) => usable[row]),
    gridHz,
  );

  const pieces = fitCurves(readingResiduals({ readings, usable }), gridHz);
  const pieceOf = gridHz.map((hz) =>
    Math.min(pieces.length - 1, pieces.filter(({ highHz }) => highHz < hz).length),
  );
  const terms = gridHz.map((hz, index) => pieces[pieceOf[index]].termsAt(hz));
  const chain = Float64Array.from(terms.flatMap((own) => fromWaveTerms(withinChart(own))));
  const phaseDriftsDeg = PORTS.map(() => ({ value: 0, sigma: conditions.budget.phaseDeg }));
  const device = { gridHz, network, thermal: chain.map(() => 0), temperatureK, phaseDriftsDeg };
  const [bench] = benchErrors(device, chain, readings, conditions);
  // What is too rough to fit elsewhere is given the shapes of the rest.
  const parameters = bench.flatMap(({ spectrum, parameters: own }) =>
    own.map((each) => ({
      ...each,
      jacobian: each.jacobian.map((slope) => slope / Math.sqrt(1 - spectrum.rough)),
    })),
  );
  const errors = pieces.map((piece) => errorsOf(piece, parameters));
  const found = network.map((point, index) => {
    const changeOf = pieces[pieceOf[index]].changeAt(point.frequencyHz);
    const own = Array.from(
      errors[pieceOf[index]],
      ([line, changes]) => [line, changes.map(changeOf)] as const,
    );
    return rowAt(point, terms[index], new Map(own), settled[index]);
  });
  const noise = found.map(({ row }) => row);

  const { flags, ...misfit } = misfitOf(readings, pieces, bench);
  const passive = passiveCheck(network, noise, temperatureK);
  const belowZero = noise.filter(
    ({ nfMinDb, sigma }, index) => settled[index] && nfMinDb < -IMPOSSIBLE_SIGMAS * sigma.nfMinDb,
  );
  const result: Omit<ExtractionResult, 'model'> = {
    schema: 1,
    method: 'model-free',
    plane: 'tips',
    quantities: FREE_QUANTITIES.map(({ key }) => key),
    noise,
    ...(passive.reference && { reference: passive.reference }),
    flags: [
      ...unmeasuredFlags(usableS),
      ...flagIf(gainOf(usableS) === 'reversed', 'ports-swapped', 'this result means nothing'),
      ...flagAt(
        gridHz.filter((_, index) => !settled[index]),
        'unsettled',
      ),
      ...flags,
      ...flagAt(belowZero, 'not-physical', 'The noise figures imply an NFmin below 0 dB'),
      ...passive.flags,
    ],
    budget: LINES.map((source) => ({
      source,
      sigma: overBand(found.map(({ lines }) => lines.get(source) ?? sigmaBy(() => 0))),
    })),
    fit: { ...misfit, measuredS: [...input.sParameters], modelledS: [], intrinsicNoise: [] },
  };
  return result as ExtractionResult;
}
