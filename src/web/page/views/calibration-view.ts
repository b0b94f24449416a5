import { line, ruleY } from '@observablehq/plot';
import type { JobFindings } from '../../../report/model.js';
import { card, facts, legend, note, notice, table } from '../parts/dom.js';
import { fixed, ghz } from '../parts/format.js';
import { banded, chart, MUTED, SERIES } from '../plots/chart.js';

export function calibrationCards(calibration: NonNullable<JobFindings['calibration']>): HTMLElement[] {
  const { receiver, residuals, conditioning, suspect, scatterDb, misfitDb } = calibration;
  const noise = receiver.flatMap(({ frequencyHz, noise }) => (noise ? { frequencyHz, ...noise } : []));
  return [
    card('Receiver gain', chart('Gain (dB)', [line(receiver, { x: ghz, y: 'gainDb', stroke: SERIES[0] })])),
    card(
      'Receiver noise',
      chart(
        'NFmin (dB)',
        banded(
          noise,
          (row) => row.nfMinDb,
          (row) => row.sigma.nfMinDb,
        ),
      ),
      legend([['±2σ', SERIES[0], 'band']]),
    ),
    card(
      'Standards',
      suspect ? notice('bad', 'Suspect.', suspect.message) : undefined,
      table(
        ['Standard', 'Rms residual (dB)', 'Worst (dB)'],
        residuals.map(({ standard, rmsDb, worstDb }) => [standard, fixed(rmsDb, 3), fixed(worstDb, 3)]),
      ),
      facts([
        ['Conditioning', `${fixed(conditioning.median, 1)}, at worst ${fixed(conditioning.worst, 1)}`],
        ['Scatter', `${fixed(scatterDb, 3)} dB`],
        ['Misfit', `${fixed(misfitDb, 3)} dB`],
      ]),
    ),
  ];
}

export function checkCards({ figures, toleranceDb }: NonNullable<JobFindings['check']>): HTMLElement[] {
  return figures.map(({ quantity, verdict, points }) =>
    card(
      `Check of ${quantity}: ${verdict}`,
      chart('Measured − expected (dB)', [
        ruleY([-toleranceDb, toleranceDb], { stroke: MUTED, strokeDasharray: '4 3' }),
        ...banded(
          points,
          (row) => row.errorDb,
          (row) => row.sigmaDb,
        ),
      ]),
      note('The band is ±2σ; the dashes are the tolerance.'),
    ),
  );
}
