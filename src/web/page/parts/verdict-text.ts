import { plural } from '../../../base/plural.js';
import { verdictOf, yieldOf, type Verdict } from '../../../contract/dies.js';
import type { TestedValue } from '../../../pipeline/test-limits.js';
import { describeTest } from '../../../pipeline/tested-values.js';
import type { JobRow } from '../../../report/model.js';
import type { Tone } from './dom.js';
import { fixed, si, significant } from './format.js';

export function outcomeOf(job: JobRow): [string, Tone] {
  const { state, passed, bin, error } = job;
  const [verdict, inBin] = [verdictOf(job), bin === undefined ? '' : `, bin ${bin}`];
  if (verdict === 'in-doubt') return ['in doubt', 'warn'];
  if (error) return [error.code + inBin, state === 'failed' ? 'bad' : 'warn'];
  if (verdict === 'pending') return [state, state === 'queued' ? 'plain' : 'busy'];
  if (passed === undefined) return [state, 'plain'];
  return [verdict + inBin, verdict === 'passed' ? 'good' : verdict === 'failed' ? 'bad' : 'warn'];
}

export function yieldText(dies: readonly { verdict: Verdict }[]): string {
  const { passed, failed, unjudged, percent } = yieldOf(dies);
  const share = percent === undefined ? '' : ` (${fixed(percent, 1)} %)`;
  return `${plural(passed + failed, 'die')}, ${passed} passed${share}${unjudged > 0 ? `; ${unjudged} more not judged` : ''}`;
}

export const takesPrefix = (unit: string): boolean => ['A', 'S', 'Hz'].includes(unit);

/** A value or a limit of this test, with its unit. */
export function testedText(test: TestedValue, value: number | undefined, digits = 4): string {
  const { unit } = describeTest(test);
  if (value === undefined) return '–';
  return takesPrefix(unit) ? si(value, unit, digits) : `${significant(value, digits)} ${unit}`.trim();
}

export function limitsText(test: TestedValue, { min, max }: Pick<TestedValue, 'min' | 'max'> = test): string {
  const [low, high] = [testedText(test, min, 6), testedText(test, max, 6)];
  if (min === undefined) return max === undefined ? '–' : `≤ ${high}`;
  return max === undefined ? `≥ ${low}` : `${low} to ${high}`;
}

export const binLimitsText = (test: TestedValue, separator = '; '): string =>
  (test.bins ?? []).map((own) => `bin ${own.bin}: ${limitsText(test, own)}`).join(separator);
