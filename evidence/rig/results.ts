import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { dirname } from 'node:path';
import { packageFile } from '../../src/base/package-info.js';

/** With it, a run saves its tables, which `npm run docs` then puts into the manual. */
const RECORD = '--record';

export interface Results {
  schema: 1;
  machine: string;
  headings: readonly string[];
  rows: readonly (readonly string[])[];
}

const pathOf = (name: string): string => packageFile(`evidence/results/${name}.json`);

export const ownArguments = (): string[] => process.argv.slice(2).filter((word) => word !== RECORD);

export function markdownTable(headings: Results['headings'], rows: Results['rows']): string {
  const lines = [headings, headings.map(() => '---'), ...rows];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function printTable(name: string, headings: Results['headings'], rows: Results['rows']): void {
  console.log(`\n## ${name}\n\n${markdownTable(headings, rows)}`);
  if (!process.argv.includes(RECORD)) return;
  const machine = `Node ${process.versions.node} on ${availableParallelism()} cores, ${cpus()[0].model}`;
  const head = JSON.stringify({ schema: 1, machine, headings }).slice(0, -1);
  mkdirSync(dirname(pathOf(name)), { recursive: true });
  writeFileSync(
    pathOf(name),
    `${head},"rows":[\n${rows.map((row) => JSON.stringify(row)).join(',\n')}\n]}\n`,
  );
}

export function printFigures(name: string, figures: Record<string, number | string | undefined>): void {
  printTable(
    name,
    ['Figure', 'Result'],
    Object.entries(figures).map((entry) => entry.map(String)),
  );
}

export function recorded(name: string): Results {
  return JSON.parse(readFileSync(pathOf(name), 'utf8')) as Results;
}
