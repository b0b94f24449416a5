import type * as z from 'zod';
import { F50Error, type ErrorCode } from './errors.js';

const MOST_ISSUES_SHOWN = 5;

/** `['bias', 0, 'vds']` becomes `bias[0].vds`. */
export function fieldName(path: readonly PropertyKey[]): string {
  return path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
    .join('')
    .replace(/^\./, '');
}

/** Checks a value against a schema. The error names each wrong field, and its line where `lineOf` knows it. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  code: ErrorCode,
  subject: string,
  lineOf?: (path: readonly PropertyKey[]) => number | undefined,
): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const { issues } = parsed.error;
  const causes = issues.slice(0, MOST_ISSUES_SHOWN).map((issue) => {
    const line = lineOf?.(issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path);
    const place = [line === undefined ? '' : `line ${line}`, fieldName(issue.path)]
      .filter(Boolean)
      .join(', ');
    return place ? `${place}: ${issue.message}` : issue.message;
  });
  if (issues.length > causes.length) causes.push(`and ${issues.length - causes.length} more`);
  throw new F50Error(code, `${subject}: ${causes.join('; ')}`);
}
