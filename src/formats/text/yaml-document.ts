import { createRequire } from 'node:module';
import type * as Yaml from 'yaml';
import { messageOf, type ErrorCode } from '../../base/errors.js';
import { fileError, quoted } from './text.js';

export interface YamlDocument {
  value: unknown;
  /** The line of a field, or of the nearest field around it that exists. */
  lineOf: (path: readonly PropertyKey[]) => number | undefined;
  /** A plain value as it was typed: "007" for the number 7. */
  sourceOf: (path: readonly PropertyKey[]) => string | undefined;
}

const MOST_ALIASES = 100;
const LONGEST_KEY = 200;

/** These replace the library's messages, some of which quote a value that may be a password. */
const ADVICE: Partial<Record<Yaml.ErrorCode, string>> = {
  TAB_AS_INDENT: 'is indented with a tab, and other lines with spaces; use spaces throughout',
  MULTIPLE_DOCS: 'a second document begins here; a file holds one',
  TAG_RESOLVE_FAILED: 'a value that begins with ! must be in quotes',
  BAD_DQ_ESCAPE: "a backslash in double quotes begins an escape; use 'single quotes', as for a Windows path",
  BAD_SCALAR_START: 'a value that begins with this character must be in quotes',
  UNEXPECTED_TOKEN: 'is not valid here; check the indentation, brackets and quotes',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put quotes round a value that holds ": "',
};

/** Undoes what editors and web pages do to white space, outside quoted values. */
function mendSpaces(text: string): string {
  const spaced = text.replace(
    /(?<!\w)(?:"(?:[^"\\\n]|\\.){0,1000}"|'[^'\n]{0,1000}')|[\u00A0\u2007\u202F\u3000]/g,
    (match) => (match.length === 1 ? ' ' : match),
  );
  const indentsWithSpaces = /^\t* [ \t]*[^\s#]/m.test(spaced);
  return indentsWithSpaces ? spaced : spaced.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}

/** The library's own check for repeated keys takes quadratic time. */
function firstFault(yaml: typeof Yaml, document: Yaml.Document): [offset: number, cause: string] | undefined {
  const error = [...document.errors, ...document.warnings].at(0);
  if (error) return [error.pos[0], ADVICE[error.code] ?? error.message];
  const faults: [number, string][] = [];
  const anchors = new Set<string | undefined>();
  let aliases = 0;
  yaml.visit(document, (_, node) => {
    if (!yaml.isNode(node)) return;
    const offset = node.range?.[0] ?? 0;
    if (!yaml.isAlias(node)) anchors.add(node.anchor);
    else if (!anchors.has(node.source))
      faults.push([offset, 'a value that begins with * must be in quotes, unless it names an anchor']);
    else if (++aliases > 10 * MOST_ALIASES) faults.push([offset, 'uses too many aliases']);
    if (!yaml.isMap(node)) return;
    const keys = new Set<string>();
    for (const { key } of node.items) {
      if (!yaml.isScalar(key) || String(key.source).length > LONGEST_KEY)
        faults.push([offset, 'a key must be short, plain text']);
      else if (keys.has(String(key.source)))
        faults.push([key.range?.[0] ?? offset, `${quoted(String(key.source))} is given twice`]);
      else keys.add(String(key.source));
    }
  });
  return faults.at(0);
}

export function parseYaml(text: string, fileName: string, code: ErrorCode): YamlDocument {
  // Loaded only here, since well-formed JSON never needs it.
  const yaml = createRequire(import.meta.url)('yaml') as typeof Yaml;
  const lineCounter = new yaml.LineCounter();
  const settings = {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    merge: true,
    logLevel: 'error',
  } as const;
  let document: Yaml.Document, fault, value: unknown;
  try {
    document = yaml.parseDocument(mendSpaces(text), settings);
    fault = firstFault(yaml, document);
    if (!fault) value = document.toJS({ maxAliasCount: MOST_ALIASES });
  } catch (error) {
    const cause = error instanceof RangeError ? 'is nested too deeply' : messageOf(error);
    throw fileError(
      code,
      fileName,
      undefined,
      /alias count/.test(cause) ? 'its aliases expand too far' : cause,
    );
  }
  if (fault) throw fileError(code, fileName, lineCounter.linePos(fault[0]).line, fault[1]);

  const lineOf: YamlDocument['lineOf'] = (path) => {
    if (path.length === 0) return undefined;
    const parent = document.getIn(path.slice(0, -1), true);
    const node = yaml.isMap(parent)
      ? parent.items.find(({ key }) => String(key) === String(path.at(-1)))?.key
      : document.getIn(path, true);
    return yaml.isNode(node) && node.range
      ? lineCounter.linePos(node.range[0]).line
      : lineOf(path.slice(0, -1));
  };
  const sourceOf: YamlDocument['sourceOf'] = (path) => {
    const node = document.getIn(path, true);
    return yaml.isScalar(node) ? node.source : undefined;
  };
  return { value, lineOf, sourceOf };
}
