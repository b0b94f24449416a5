import { join } from 'node:path';
import { elementsOf, type CircuitResult } from '../../extraction/result/circuit-result.js';
import { BIAS_DEPENDENT, ELEMENTS, SHOWN_UNITS, unitAt } from '../../fet/circuit/elements.js';
import { describeElement } from '../../fet/parasitics/extract-parasitics.js';
import { oneLine } from '../../formats/text/text.js';
import { circuitFiles, type CircuitOutcome } from '../../offline/circuit-files.js';
import { formLines } from '../terminal/summary-text.js';
import { formatColumns, warn, withProgress } from '../terminal/terminal.js';
import { extractionOptionsOf, reportTrouble, type ExtractFlags } from './extract.js';

const INTRINSIC = Object.keys(ELEMENTS.intrinsic) as (keyof typeof ELEMENTS.intrinsic)[];
const shownUnit = (name: string): [string, number] => SHOWN_UNITS[unitAt(`intrinsic.${name}`)];

function formatCircuits(outcomes: readonly CircuitOutcome[]): string {
  const rows = outcomes.map(({ name, result, error }) => [
    name,
    ...INTRINSIC.map((key) => (result ? (result.model.intrinsic[key] / shownUnit(key)[1]).toFixed(2) : '')),
    result ? (100 * (result.fit.sError ?? NaN)).toFixed(2) : '',
    result ? [...new Set(result.flags.map(({ code }) => code))].join(' ') : `failed: ${String(error?.code)}`,
  ]);
  const headings = ['Device', ...INTRINSIC.map((key) => `${key} ${shownUnit(key)[0]}`), 'S error %', 'Flags'];
  return formatColumns([headings, ...rows], [0, headings.length - 1]);
}

/** The elements that all the results have in common, if they are of one die. */
function commonLines(results: readonly CircuitResult[]): string[] {
  if (results[0].circuit?.biases !== results.length) return [];
  const isCommon = (path: string): boolean =>
    results.length === 1 || !BIAS_DEPENDENT.some((section) => path.startsWith(section));
  const lines = Object.entries(elementsOf(results[0]))
    .filter(([path, { value }]) => value !== 0 && isCommon(path))
    .map(([name, { value, sigma = 0 }]) => `  ${describeElement({ name, value, sigma })}`);
  return [
    `${results.length === 1 ? 'Its elements' : 'The parasitics'}; ± is one standard deviation:`,
    ...lines,
  ];
}

export async function runCircuit(flags: Omit<ExtractFlags, 'nf'> & { withoutCold?: boolean }): Promise<void> {
  const { form, topology, budget } = extractionOptionsOf(flags);
  const outcomes = await withProgress((onProgress) =>
    circuitFiles({ ...flags, options: { form, topology, budget }, warn, onProgress }),
  );
  const results = outcomes.flatMap(({ result }) => result ?? []);
  if (flags.json) {
    const members = outcomes.map(({ result, ...rest }) => ({
      ...rest,
      ...(result && {
        circuit: result.circuit,
        flags: result.flags,
        sError: result.fit.sError,
        model: result.model,
        elements: elementsOf(result),
      }),
    }));
    console.log(JSON.stringify({ schema: 1, members }));
  } else {
    const where = `The elements are in ${join(flags.out, 'elements.csv')}; open ${join(flags.out, 'report.html')} for the plots.`;
    console.log(
      [formatCircuits(outcomes), '', ...formLines(results), ...commonLines(results), oneLine(where)].join(
        '\n',
      ),
    );
  }
  reportTrouble(outcomes.map((outcome) => ({ ...outcome, flags: outcome.result?.flags })));
}
