import type { WaferSummary } from '../../lot/binning.js';
import type { LotProgress } from '../../lot/run-lot.js';
import { formatColumns } from './terminal.js';

function durationText(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function dieText(progress: LotProgress, wafers: number): string {
  const { wafer, waferNumber, x, y, bin, verdict, diesDone, dies, timeLeftS } = progress;
  const count = `die ${diesDone}${dies === undefined ? '' : ` of ${dies}`}`;
  const left = timeLeftS ? `; about ${durationText(timeLeftS)} left` : '';
  return `wafer ${wafer} (${waferNumber} of ${wafers}), ${count}: x=${x} y=${y} ${verdict}, bin ${bin}${left}`;
}

export function lotText(summaries: readonly WaferSummary[]): string {
  const rows = summaries.map(({ wafer, dies, passed, undecided, doubted, diesByBin }) => [
    wafer,
    ...[dies, passed, undecided, doubted].map(String),
    Object.entries(diesByBin)
      .map(([bin, count]) => `${bin}: ${count}`)
      .join(', '),
  ]);
  return formatColumns(
    [['wafer', 'dies', 'passed', 'undecided', 'jobs in doubt', 'dies by bin'], ...rows],
    [0, 5],
  );
}
