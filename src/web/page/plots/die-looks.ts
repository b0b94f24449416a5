import { scale } from '@observablehq/plot';
import { verdictOf } from '../../../contract/dies.js';
import type { Quantity } from '../../../extraction/result/quantities.js';
import type { JobRow } from '../../../report/model.js';
import { compared } from '../data/mid-bands.js';
import { isVerdict, quantityOf, type Colouring } from '../data/place.js';

/** Colour is never the only sign of a failure: each has a glyph too. */
export interface Look {
  fill: string;
  glyph?: string;
  /** Its entry in the legend; dies on the colour scale have none. */
  name?: string;
}

export interface Looks {
  of: (job: JobRow) => Look;
  ramp?: { low: number; high: number; colours: string[] };
}

/** Passing dies are cool and failed ones warm, and those that were not judged dark, which colour-blind viewers can tell apart. */
const BIN_FILLS = ['#0b5fa5', '#56b4e9', '#009e73', '#b7dff5', '#332288', '#88ccaa'];
const RAMP = ['#c9ecf2', '#6fc0dd', '#2f86c5', '#234e9c'];
const FAILURES = new Map<string, Look>([
  ['open-contact', { fill: '#f0e442', glyph: '○' }],
  ['short-circuit', { fill: '#d55e00', glyph: '×' }],
  ['gate-leakage', { fill: '#e69f00', glyph: '▽' }],
  ['unstable-current', { fill: '#cc79a7', glyph: '~' }],
  ['compliance', { fill: '#b5835a', glyph: '+' }],
  ['limit-reached', { fill: '#f2b5a0', glyph: '△' }],
  ['current-unreachable', { fill: '#c9b458', glyph: '□' }],
  ['extraction-failed', { fill: '#e5c4e0', glyph: '◇' }],
]);
const OTHER_GLYPHS = '!#%&*=§@';
const [GREY, REJECT, UNJUDGED] = ['#a9b1ba', '#f4c58a', '#4a4a4a'];
const CLIPPED_SHARE = 0.02;
/** In units of the last digit that is shown. */
const NARROWEST_RAMP = 10;

/** The ends are clipped, so that one wild die does not flatten the rest. */
function quantityLooks(jobs: readonly JobRow[], quantity: Quantity): Looks {
  const values = jobs
    .flatMap(({ best, error }) => (error ? [] : (compared(quantity, best).value ?? [])))
    .sort((a, b) => a - b);
  const withoutValue = ({ best, passed, dc }: JobRow): Look => {
    if (best ?? passed) return { fill: GREY, glyph: '–', name: `no ${quantity.heading}` };
    return {
      fill: REJECT,
      glyph: '/',
      name: dc ? 'failed at DC, or no trustworthy point' : 'no trustworthy point',
    };
  };
  if (values.length === 0) return { of: withoutValue };
  const clipped = Math.floor(CLIPPED_SHARE * values.length);
  const low = values[clipped];
  const high = Math.max(values[values.length - 1 - clipped], low + NARROWEST_RAMP * 10 ** -quantity.decimals);
  const domain = RAMP.map((_, at) => low + ((high - low) * at) / (RAMP.length - 1));
  const colours = scale({ color: { type: 'linear', domain, range: RAMP, clamp: true } });
  const of = (job: JobRow): Look => {
    const { value } = compared(quantity, job.best);
    if (value === undefined) return withoutValue(job);
    const fill = colours.apply(value) as string;
    return job.passed === false ? { fill, glyph: '/', name: 'outside limits' } : { fill };
  };
  return { of, ramp: { low, high, colours: RAMP } };
}

function binLooks(jobs: readonly JobRow[]): Looks {
  const bins = [...new Set(jobs.flatMap(({ bin, passed }) => (passed ? (bin ?? []) : [])))].sort(
    (a, b) => a - b,
  );
  const of = ({ bin, passed }: JobRow): Look => {
    const name = bin === undefined ? 'no bin' : `bin ${bin}`;
    if (!passed) return { fill: REJECT, glyph: '/', name: `${name}, failed` };
    return bin === undefined
      ? { fill: GREY, name }
      : { fill: BIN_FILLS[bins.indexOf(bin) % BIN_FILLS.length], glyph: String(bin), name };
  };
  return { of };
}

function passLooks(): Looks {
  return {
    of: ({ passed }) =>
      passed ? { fill: RAMP[2], name: 'passed' } : { fill: REJECT, glyph: '/', name: 'failed' },
  };
}

export function looksFor(jobs: readonly JobRow[], colouring: Colouring): Looks {
  const completed = isVerdict(colouring)
    ? { bin: binLooks, pass: passLooks }[colouring](jobs)
    : quantityLooks(jobs, quantityOf(colouring));
  const otherCodes = [
    ...new Set(jobs.flatMap(({ error }) => (error && !FAILURES.has(error.code) ? error.code : []))),
  ].sort();
  const of = (job: JobRow): Look => {
    if (job.doubt !== undefined) return { fill: UNJUDGED, glyph: '¿', name: 'not judged: in doubt' };
    if (job.undecided) return { fill: UNJUDGED, glyph: '?', name: 'not judged: undecided' };
    if (job.state === 'completed') return completed.of(job);
    if (!job.error) return { fill: '#e3e7ec', glyph: '…', name: 'being measured' };
    const { code } = job.error;
    const glyph = OTHER_GLYPHS[otherCodes.indexOf(code) % OTHER_GLYPHS.length];
    if (verdictOf(job) === 'undecided')
      return { fill: UNJUDGED, glyph: FAILURES.get(code)?.glyph ?? glyph, name: `not judged: ${code}` };
    const bin = colouring === 'bin' && job.bin !== undefined ? `bin ${job.bin}, ` : '';
    return { ...(FAILURES.get(code) ?? { fill: REJECT, glyph }), name: bin + code };
  };
  return { of, ramp: completed.ramp };
}
