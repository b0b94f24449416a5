import type * as z from 'zod';
import type { ErrorCode } from '../../base/errors.js';
import { fieldName, validate } from '../../base/validate.js';
import { fileError, normaliseText, parseDecimal, readDecoded, type DecodedText } from './text.js';
import { parseYaml, type YamlDocument } from './yaml-document.js';

export const MOST_STRUCTURED_BYTES = 2 << 20;

type Path = readonly PropertyKey[];
type Container = Record<PropertyKey, unknown>;

const JSON_STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"`;
const YES_OR_NO = new Map([
  ['yes', true],
  ['on', true],
  ['true', true],
  ['no', false],
  ['off', false],
  ['false', false],
]);

function isContainer(value: unknown): value is Container {
  return typeof value === 'object' && value !== null;
}

/** Undefined unless the text is JSON in which no key repeats; `JSON.parse` would keep the last in silence. */
function parseStrictJson(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    const colons = (json: string): number => json.replace(new RegExp(JSON_STRING, 'g'), '').split(':').length;
    return colons(text) === colons(JSON.stringify(value)) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** YAML reads all of JSON, and trailing commas too, but not the comments that people add to it. */
function withoutJsonComments(text: string): string {
  if (!/^\s*(\/[/*]|[{[])/.test(text)) return text;
  const stringOrComment = new RegExp(
    String.raw`${JSON_STRING}?|(?<![:\w/])(\/\/.*|\/\*[^]*?(?:\*\/|$))`,
    'g',
  );
  return text.replace(stringOrComment, (match, comment?: string) =>
    comment ? comment.replace(/[^\n]/g, ' ') : match,
  );
}

/** What a value meant, where YAML's own guess at its type is not the type that the field has. */
function retyped(value: unknown, expected: string, source: string | undefined): unknown {
  if (expected === 'string' && (typeof value === 'number' || typeof value === 'boolean')) return source;
  if (typeof value !== 'string') return undefined;
  if (expected === 'number') return parseDecimal(value.trim());
  return expected === 'boolean' ? YES_OR_NO.get(value.toLowerCase()) : undefined;
}

/** The type that a field should have had, as that of a version or another fixed value. */
function expectedBy(issue: z.core.$ZodIssue): string | undefined {
  if (issue.code === 'invalid_value')
    return typeof issue.values[0] === 'string' ? undefined : typeof issue.values[0];
  return issue.code === 'invalid_type' ? issue.expected : undefined;
}

function mendTypes(document: YamlDocument, issues: readonly z.core.$ZodIssue[], base: Path = []): void {
  for (const issue of issues) {
    const path = [...base, ...issue.path];
    if (issue.code === 'invalid_union') {
      // A branch that fails for nothing but the types of its fields is one that may have been meant.
      const near = issue.errors.filter((branch) =>
        branch.every((inner) => expectedBy(inner) && inner.path.length > 0),
      );
      for (const branch of near) mendTypes(document, branch, path);
    }
    const expected = expectedBy(issue);
    if (!expected || path.length === 0) continue;
    const parent = path
      .slice(0, -1)
      .reduce((node, key) => (isContainer(node) ? node[key] : undefined), document.value);
    if (!isContainer(parent)) continue;
    const key = path[path.length - 1];
    const meant = retyped(parent[key], expected, document.sourceOf(path));
    if (meant !== undefined) parent[key] = meant;
  }
}

/** YAML or JSON, checked against a schema. Errors name the file, the line and the field. */
export function parseStructured<Schema extends z.ZodType>(
  text: string,
  fileName: string,
  schema: Schema,
  code: ErrorCode,
): z.output<Schema> {
  const clean = normaliseText(text);
  const json = parseStrictJson(clean);
  const quick = json === undefined ? undefined : schema.safeParse(json);
  if (quick?.success) return quick.data;

  const fence = clean.split('\n').findIndex((line) => line.startsWith('```'));
  if (fence >= 0)
    throw fileError(
      code,
      fileName,
      fence + 1,
      'has a Markdown code fence (```); keep only what is inside it',
    );
  const document = parseYaml(withoutJsonComments(clean), fileName, code);
  if (document.value === null) throw fileError(code, fileName, undefined, 'is empty');
  mendTypes(document, schema.safeParse(document.value).error?.issues ?? []);
  return validate(schema, document.value, code, fileName, document.lineOf);
}

function pathOfNonAscii(value: unknown, path: Path = []): Path | undefined {
  if (typeof value === 'string') return /\P{ASCII}/u.test(value) ? path : undefined;
  if (!isContainer(value)) return undefined;
  for (const [name, inner] of Object.entries(value)) {
    const innerPath = [...path, Array.isArray(value) ? Number(name) : name];
    const found = pathOfNonAscii(name, innerPath) ?? pathOfNonAscii(inner, innerPath);
    if (found) return found;
  }
  return undefined;
}

/** A legacy code page is harmless in comments, but would change a name, a path or a password. */
export function parseDecodedStructured<Schema extends z.ZodType>(
  { text, guessedCodePage }: DecodedText,
  fileName: string,
  schema: Schema,
  code: ErrorCode,
): z.output<Schema> {
  const checked = parseStructured(text, fileName, schema, code);
  if (!guessedCodePage) return checked;
  const document = parseYaml(withoutJsonComments(text), fileName, code);
  const path = pathOfNonAscii(document.value);
  if (!path) return checked;
  const cause = `${fieldName(path)} has characters from an unknown code page; save the file as UTF-8`;
  throw fileError('ambiguous-file', fileName, document.lineOf(path), cause);
}

export async function readStructured<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
  code: ErrorCode,
): Promise<z.output<Schema>> {
  return parseDecodedStructured(await readDecoded(path, MOST_STRUCTURED_BYTES), path, schema, code);
}
