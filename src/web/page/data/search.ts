import { verdictOf } from '../../../contract/dies.js';
import type { JobRow } from '../../../report/model.js';
import { timeText } from '../parts/format.js';

type Field = [key: string, value: string];

function fieldsOf(job: JobRow): Field[] {
  const { id, kind, state, bin, recipe, device, error, labels } = job;
  const verdict = verdictOf(job);
  const own = { id, kind, bin, recipe, device, verdict, error: error?.code };
  // A job that the bench spoilt has the state `failed`, but its die has not failed.
  return [
    ...Object.entries(labels),
    ...Object.entries(own),
    ['state', state === 'failed' ? undefined : state],
  ].flatMap(([key, value]): Field[] =>
    value === undefined ? [] : [[String(key).toLowerCase(), String(value).toLowerCase()]],
  );
}

/** `3, 2` is a position, and a key followed by a word is `key=word`. Quotes keep spaces. */
function termsOf(phrase: string, keys: ReadonlySet<string>): [key: string | undefined, value: string][] {
  const spelt = phrase
    .toLowerCase()
    .replace(/\s*=\s*/g, '=')
    .replace(/(?<![^\s(])\(?(-?[\d.]+)\s*,\s*(-?[\d.]+)\)?/, 'x=$1 y=$2');
  const words = (spelt.match(/(?:"[^"]*"|[^\s",·])+/g) ?? []).map((word) => word.replaceAll('"', ''));
  const terms: [string | undefined, string][] = [];
  for (let word; (word = words.shift()) !== undefined;) {
    const at = word.indexOf('=');
    if (at > 0) terms.push([word.slice(0, at), word.slice(at + 1)]);
    else if (keys.has(word)) terms.push([word, words.shift() ?? '']);
    else terms.push([undefined, word]);
  }
  return terms;
}

const DATE = /^\d{4}-\d\d(-\d\d)?$/;
/** A number, or anything shorter, would be found within most ids. */
const PART_OF_ID = /^(?![-\d.]*$).{4,}/;

/** The jobs in which every term matches a whole value, a whole word of one, or the day. */
export function searchJobs(jobs: readonly JobRow[], phrase: string): JobRow[] {
  if (phrase.trim() === '') return [...jobs];
  const fields = jobs.map(fieldsOf);
  const terms = termsOf(phrase, new Set(fields.flatMap((own) => own.map(([key]) => key))));
  const byWholeValues = jobs.filter(({ acceptedAt }, at) =>
    terms.every(([key, wanted]) => {
      if (key !== undefined)
        return fields[at].some(([name, value]) => name === key && (wanted === '' || value === wanted));
      if (DATE.test(wanted) && acceptedAt && timeText(acceptedAt).startsWith(wanted)) return true;
      return fields[at].some(
        ([name, value]) => value === wanted || value.split(name === 'verdict' ? '-' : ' ').includes(wanted),
      );
    }),
  );
  const part = phrase.trim().toLowerCase();
  return byWholeValues.length > 0 || !PART_OF_ID.test(part)
    ? byWholeValues
    : jobs.filter(({ id }) => id.toLowerCase().includes(part));
}
