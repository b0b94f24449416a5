import type { Reading } from '../text/read-options.js';
import { listed, quoted } from '../text/text.js';

/** A table, sheet, block or trace, as `--table` knows it. */
export interface Candidate {
  name?: string;
  line: number;
}

export function describeCandidate({ name, line }: Candidate): string {
  return name === undefined ? `the table at line ${line}` : `${quoted(name)} at line ${line}`;
}

export function listCandidates(candidates: readonly Candidate[]): string {
  return listed(candidates.map((candidate, index) => `(${index + 1}) ${describeCandidate(candidate)}`));
}

/** Those that `--table` names, by name or else by number. A name of several parts is also known by each. */
export function chosenCandidates<Item extends Candidate>(
  candidates: readonly Item[],
  { table = [] }: Reading,
): Item[] {
  const wanted = table.map((name) => name.trim().toLowerCase());
  const named = candidates.filter(({ name = '' }) =>
    [name, ...name.split(', ')].some((part) => wanted.includes(part.toLowerCase())),
  );
  if (named.length > 0) return named;
  return candidates.filter((_, index) => wanted.includes('all') || wanted.includes(String(index + 1)));
}
