import { join } from 'node:path';
import type { JobSummary } from '../../contract/messages.js';
import { jobOfCalibration } from '../../contract/states.js';
import { formatTable, type Cell } from '../../formats/export/csv.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';
import type { TestedValue } from '../../pipeline/test-limits.js';
import { benchFigures } from '../../report/bench-figures.js';
import type { ViewRow } from '../../store/audit.js';
import type { Store } from '../../store/store.js';

type Row = Record<string, Cell>;

const TRUTHS = ['final', 'judged', 'passed'];

function testCells({ name, value, min, max, bins = [] }: TestedValue): [string, Cell][] {
  const limits = [
    { prefix: name, min, max },
    ...bins.map(({ bin, ...own }) => ({ prefix: `${name}_bin${bin}`, ...own })),
  ];
  return [
    [name, value],
    ...limits
      .flatMap(({ prefix, ...own }): [string, Cell][] => [
        [`${prefix}_min`, own.min],
        [`${prefix}_max`, own.max],
      ])
      .filter(([, limit]) => limit !== undefined),
  ];
}

/** dies.csv: the view `dies`, with its two columns of JSON spread out. */
export async function writeDieTable(
  store: Store,
  jobs: readonly JobSummary[],
  out: string,
): Promise<string[]> {
  const before = new Set<string>();
  const rows = store.audit.dies(jobs).map(({ labels, tests, ...columns }: ViewRow): Row => {
    const row: Row = columns;
    for (const name of TRUTHS) row[name] = row[name] === null ? null : row[name] === 1;
    for (const [name, cell] of (JSON.parse(String(tests ?? '[]')) as TestedValue[]).flatMap(testCells))
      row[name] = cell;
    for (const name in row) before.add(name);
    for (const [key, cell] of Object.entries(JSON.parse(String(labels)) as Row)) row[`label_${key}`] = cell;
    return row;
  });
  const path = join(out, 'dies.csv');
  await writeFileAtomically(path, formatTable(rows, [...before]));
  return [path];
}

/** The chosen jobs of every kind, the calibrations that they used, and the checks of those. */
export async function writeBenchTables(
  store: Store,
  chosen: readonly JobSummary[],
  out: string,
): Promise<string[]> {
  const calibrationOf = ({ id, attempt }: JobSummary): string | undefined =>
    store.jobs.provenance(id, attempt)?.calibration;
  const used = new Set(chosen.flatMap((job) => calibrationOf(job) ?? []));
  const related = [
    ...[...used].flatMap((id) => store.browse.job(jobOfCalibration(id)) ?? []),
    ...store.audit.checksOf(used),
  ];
  const jobs = [...new Map([...chosen, ...related].map((job) => [job.id, job])).values()];
  const tables: Record<'bench' | 'calibrations' | 'checks', Row[]> = {
    bench: [],
    calibrations: [],
    checks: [],
  };
  for (const job of jobs.sort((a, b) => a.sequence - b.sequence)) {
    const findings = store.browse.findings(job.id, job.attempt);
    const { calibration, check, finishedAt } = findings ?? {};
    const identity = { job: job.id, time: finishedAt, calibration: calibration?.id ?? calibrationOf(job) };
    for (const { kind, quantity, valueDb, sigmaDb, toleranceDb, passed } of benchFigures(job, findings))
      tables.bench.push({
        ...identity,
        kind,
        quantity,
        value_db: valueDb,
        sigma_db: sigmaDb,
        tolerance_db: toleranceDb,
        passed,
      });
    for (const { frequencyHz, gainDb, noise } of calibration?.receiver ?? [])
      tables.calibrations.push({
        ...identity,
        usable: calibration?.usable,
        frequency_hz: frequencyHz,
        gain_db: gainDb,
        nfmin_db: noise?.nfMinDb,
        rn_ohm: noise?.rnOhm,
        gamma_opt_re: noise?.gammaOpt.re,
        gamma_opt_im: noise?.gammaOpt.im,
      });
    for (const { quantity, verdict, points } of check?.figures ?? [])
      for (const { frequencyHz, errorDb, sigmaDb } of points)
        tables.checks.push({
          ...identity,
          kind: job.kind,
          quantity,
          verdict,
          frequency_hz: frequencyHz,
          error_db: errorDb,
          sigma_db: sigmaDb,
          tolerance_db: check?.toleranceDb,
        });
  }
  return Promise.all(
    Object.entries(tables).map(async ([name, rows]) => {
      const path = join(out, `${name}.csv`);
      await writeFileAtomically(path, formatTable(rows, ['job', 'time', 'calibration']));
      return path;
    }),
  );
}
