import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { ERROR_KINDS, ERRORS, type ErrorKind } from '../../src/base/errors.js';
import { FLAGS } from '../../src/base/flags.js';
import { packageFile } from '../../src/base/package-info.js';
import { lotSchema } from '../../src/config/lot-file.js';
import { stationSchema } from '../../src/config/station-schema.js';
import { allChannels } from '../../src/contract/documents/channels.js';
import { acceptedBy } from '../../src/contract/documents/json-schema.js';
import { recipeSchema } from '../../src/contract/recipe.js';
import { Topics } from '../../src/contract/topics.js';
import { hasSigma, QUANTITIES } from '../../src/extraction/result/quantities.js';
import { markdownTable, recorded } from '../rig/results.js';
import { circuitFigure } from './circuit-figure.js';
import { commandTables } from './command-tables.js';
import { driverTable } from './driver-tables.js';
import { FieldLister, sectionedFields } from './field-tables.js';
import { code, sentence, table } from './markdown.js';

const KIND_TITLES: Record<ErrorKind, string> = {
  input: "the caller's mistake",
  device: 'a bad die',
  bench: 'a fault of the station',
  work: 'a job that did not succeed',
};

function errorTables(): string {
  return ERROR_KINDS.flatMap((kind) => [
    `### Kind ${code(kind)}: ${KIND_TITLES[kind]}`,
    table(
      ['Code', 'Meaning'],
      Object.entries(ERRORS).flatMap(([name, [own, meaning]]) =>
        own === kind ? [[code(name), meaning]] : [],
      ),
    ),
  ]).join('\n\n');
}

function flagTable(): string {
  const rows = Object.entries(FLAGS).map(([name, { trusted, ofBench, meaning }]) => {
    const effect = ofBench ? 'Undecided' : 'Fails';
    return [code(name), trusted ? 'Warning' : effect, sentence(meaning)];
  });
  return table(['Flag', 'Effect', 'Meaning'], rows);
}

function quantityTable(): string {
  const rows = QUANTITIES.map((quantity) => {
    const { heading, key, column, isComplex, definition } = quantity;
    const columns = isComplex ? `${code(`${column}_re`)}, ${code('_im')}` : code(column);
    return [heading, code(key), columns, definition, hasSigma(quantity) ? 'yes' : ''];
  });
  return table(['Quantity', 'Key', 'CSV column', 'Definition', 'Sigma'], rows);
}

const belowStation = (address: string): string => new Topics('{station}').levels(address).join('/');

function topicTable(): string {
  const rows = allChannels()
    .filter(({ name }) => !/(Request|Response)$/.test(name))
    .map(({ address, retained, summary }) => [code(belowStation(address)), retained ? 'yes' : '', summary]);
  return table(['Topic', 'Retained', 'Payload'], rows);
}

function requestTables(): string {
  const lister = new FieldLister();
  lister.list(acceptedBy(recipeSchema), 'recipes');
  return allChannels()
    .filter(({ reply }) => reply !== undefined)
    .map(({ address, payload, summary }) => lister.section(address.replace(/.*\//, ''), payload, summary))
    .join('\n\n');
}

/** Recorded tables with the same headings, as one. Times are given with their machine. */
function resultTables(...names: string[]): string {
  const tables = names.map(recorded);
  const machines = new Set(
    tables.filter((_, at) => names[at].startsWith('speed')).map(({ machine }) => `${machine}.`),
  );
  return [
    markdownTable(
      tables[0].headings,
      tables.flatMap(({ rows }) => rows),
    ),
    ...machines,
  ].join('\n\n');
}

const BLOCKS: Partial<Record<string, (...args: string[]) => string>> = {
  'driver-commands': driverTable,
  results: resultTables,
  commands: commandTables,
  'station-fields': () => sectionedFields(acceptedBy(stationSchema)),
  'lot-fields': () => sectionedFields(acceptedBy(lotSchema)),
  topics: topicTable,
  requests: requestTables,
  quantities: quantityTable,
  flags: flagTable,
  errors: errorTables,
};

const MARKED = /(<!-- generated: (.+?) -->)[^]*?(<!-- end -->)/g;

/** Each file of the manual that is made from the code, or has a part that is, with the text that it should have. */
export async function generatedFiles(): Promise<Map<string, string>> {
  const files = new Map([[packageFile('docs/figures/circuit.svg'), circuitFigure()]]);
  const pages = (await readdir(packageFile('docs'), { recursive: true })).filter((name) =>
    name.endsWith('.md'),
  );
  for (const name of ['README.md', ...pages.map((page) => join('docs', page))]) {
    const path = packageFile(name);
    const before = await readFile(path, 'utf8');
    const after = before.replace(MARKED, (_, opening: string, block: string, closing: string) => {
      const [kind, ...args] = block.split(' ');
      const generate = BLOCKS[kind];
      if (!generate) throw new Error(`${name} asks for ${block}, which nothing generates`);
      return [opening, generate(...args), closing].join('\n\n');
    });
    if (after !== before)
      files.set(path, await format(after, { ...(await resolveConfig(path)), filepath: path }));
  }
  return files;
}
