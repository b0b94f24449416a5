import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { dieResults, isJudged, type DieResult } from '../../contract/dies.js';
import { labelText } from '../../contract/label-roles.js';
import type { JobSummary } from '../../contract/messages.js';
import { EXPORT_ORIGIN } from '../../formats/export/record.js';
import { formatStdf, HIGHEST_BIN, type StdfPart, type StdfTest } from '../../formats/stdf.js';
import { AtomicFile } from '../../formats/text/write-file.js';
import { describeTest, testsOf } from '../../pipeline/tested-values.js';
import { coordinate, wafersOf } from '../../report/wafers.js';
import type { Store } from '../../store/store.js';
import { FolderNames } from '../export/write-exports.js';

type Die = DieResult<JobSummary>;

/** A fab's database goes by the number, so it follows from the name alone, in every file. */
const numberOf = (name: string): number => createHash('sha256').update(name).digest().readUInt32BE() >>> 1;

function stdfTests({ subsites }: Die): StdfTest[] {
  return subsites.flatMap(({ job, verdict }) =>
    testsOf(job).map((test) => {
      const name = [labelText(job.labels, 'subsite'), test.name].filter(Boolean).join('/');
      const unit = describeTest(test).unit.replace('Ω', 'ohm');
      return { ...test, name, number: numberOf(name), unit, isReliable: isJudged(verdict) };
    }),
  );
}

/** How a die stood before each retest, and at the end. A retest that changed nothing is left out, or it would replace what counts. */
function standingsOf(die: Die): Die[] {
  const jobs = die.subsites.flatMap(({ touchdowns }) => touchdowns);
  const retests = die.subsites
    .flatMap(({ touchdowns }) => touchdowns.slice(1))
    .sort((a, b) => a.sequence - b.sequence);
  const all = [
    ...retests.flatMap((retest) => dieResults(jobs.filter(({ sequence }) => sequence < retest.sequence))),
    die,
  ];
  const counting = ({ subsites }: Die): string => subsites.map(({ job }) => job.sequence).join();
  return all.filter((standing, at) => at === 0 || counting(standing) !== counting(all[at - 1]));
}

/** STDF wants a bin for every part. A die without one gets the first from 1, 9 or 0 that no other verdict uses. */
function binsFor(jobs: readonly JobSummary[]): (die: Die) => number {
  const tooHigh = jobs.find(({ bin = 0 }) => bin > HIGHEST_BIN);
  if (tooHigh)
    throw new F50Error(
      'out-of-range',
      `job ${tooHigh.id} has bin ${String(tooHigh.bin)}, and STDF ends at ${HIGHEST_BIN}`,
    );
  const used = new Map(jobs.map(({ bin, passed }) => [bin, passed]));
  const claim = (bin: number, passed?: boolean): number => {
    while (used.has(bin) && used.get(bin) !== passed) bin++;
    used.set(bin, passed);
    return bin;
  };
  const [ofPassed, ofFailed, ofUnjudged] = [claim(1, true), claim(9, false), claim(0)];
  return ({ bin, verdict }) =>
    bin ?? (verdict === 'passed' ? ofPassed : verdict === 'failed' ? ofFailed : ofUnjudged);
}

const distinct = (values: readonly (string | undefined)[]): string =>
  [...new Set(values)].filter(Boolean).join(',');

/** A file for each wafer. Resolves with their paths. */
export async function writeStdfFiles(
  store: Store,
  chosen: readonly JobSummary[],
  out: string,
): Promise<string[]> {
  const ended = chosen.filter(({ passed }) => passed !== undefined);
  const [names, binOf, paths] = [new FolderNames([]), binsFor(ended), [] as string[]];
  for (const { lot, id, dies } of wafersOf(dieResults(ended))) {
    const jobs = dies
      .flatMap(({ subsites }) => subsites.flatMap(({ touchdowns }) => touchdowns))
      .sort((a, b) => a.sequence - b.sequence);
    const [first, last] = [jobs[0], jobs[jobs.length - 1]];
    const parts = dies.flatMap((die, at) =>
      standingsOf(die).map((standing, retest): StdfPart => ({
        id: String(at + 1),
        text: standing.subsites.map(({ job }) => job.id).join(' '),
        x: coordinate(standing.job.labels.x),
        y: coordinate(standing.job.labels.y),
        bin: binOf(standing),
        passed: isJudged(standing.verdict) ? standing.verdict === 'passed' : undefined,
        isRetest: retest > 0,
        tests: stdfTests(standing),
      })),
    );
    const provenance =
      store.jobs.provenance(first.id, first.attempt) ?? store.jobs.provenance(last.id, last.attempt);
    const bytes = formatStdf({
      lot,
      wafer: id,
      device: distinct(jobs.map(({ device }) => device)),
      recipe: distinct(jobs.map(({ recipe }) => recipe)),
      station: provenance?.station ?? '',
      software: provenance?.software ?? VERSION,
      remark: `${EXPORT_ORIGIN}. PART_TXT names the jobs, for f50 trace`,
      startedAt: first.acceptedAt,
      finishedAt: store.browse.findings(last.id, last.attempt)?.finishedAt ?? last.acceptedAt,
      parts,
    });
    const file = await AtomicFile.create(
      join(out, `${names.claim([lot, id].filter(Boolean).join('_') || 'wafer')}.stdf`),
    );
    await file.appendBytes(bytes);
    await file.commit();
    paths.push(file.path);
  }
  return paths;
}
