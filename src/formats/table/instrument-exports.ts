import { fileError, quoted } from '../text/text.js';
import type { Delimiter } from './cells.js';
import { cellsOrNone, holdsNoData, STARTS_WITH_NUMBER, type Span } from './header.js';
import { cellRows, checkTableCount } from './layout.js';
import type { RawTable } from './shape.js';

/** The PNA's CSV has a table for each channel, between BEGIN CH1_DATA and END. */
export function pnaChannels(lines: readonly string[], place: string): (Span & { name: string })[] {
  const channels: (Span & { name: string })[] = [];
  let open: { name: string; start: number } | undefined;
  for (const [index, line] of lines.entries()) {
    const name = /^[\s,;"]*BEGIN[\s,;"]+(\w+)/i.exec(line)?.[1];
    if (name && open) break;
    if (name) open = { name, start: index + 1 };
    else if (open && /^[\s,;"]*END\b/i.test(line)) {
      channels.push({ ...open, lines, end: index });
      open = undefined;
    } else if (!open && channels.length > 0 && STARTS_WITH_NUMBER.test(line))
      throw fileError('bad-file', place, index + 1, `${quoted(line)} stands outside any BEGIN … END block`);
  }
  if (open)
    throw fileError('bad-file', place, open.start, 'this block has no END, so the file may be cut short');
  checkTableCount(channels.length, place);
  return channels;
}

const holdsValues = (line: string): boolean => /^[\s"]*[+-]?[.,]?\d/.test(line);

/** An R&S ASCII export: lines of `key;value;unit`, in which each trace's points follow `Values;count`. */
export function rohdeTraces(lines: readonly string[], place: string): RawTable[] {
  const delimiter = (lines.map((line) => /^"?Values"?([;,\t])/i.exec(line)?.[1]).find(Boolean) ??
    ';') as Delimiter;
  const settings = new Map<string, string[]>();
  const tables: RawTable[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    if (tables.length > 0 && holdsValues(lines[index]))
      throw fileError('bad-file', place, line, `${quoted(lines[index])} belongs to no trace`);
    const [key = '', ...values] = cellsOrNone(lines[index], delimiter);
    const [, word = '', number = ''] = /^(window|trace) ?(\d*):?$/i.exec(key) ?? [];
    settings.set((word || key).toLowerCase(), [number, ...values].filter(Boolean));
    if (key.toLowerCase() !== 'values') continue;

    let [end, count] = [line, 0];
    for (; end < lines.length && (holdsNoData(lines[end]) || holdsValues(lines[end])); end++)
      if (holdsValues(lines[end])) count++;
    if (String(count) !== values.at(0))
      throw fileError(
        'bad-file',
        place,
        line,
        `announces ${quoted(values.at(0) ?? '')} values, but ${count} follow`,
      );
    index = end - 1;
    if (count === 0) continue;

    const title = settings.get('window')?.find((cell) => /\p{L}/u.test(cell));
    const trace = `Trace ${settings.get('trace')?.at(0) ?? 1}`;
    const [xUnit, yUnit] = ['x-unit', 'y-unit'].map((name) => settings.get(name)?.at(0));
    const quantity = `${title ?? trace}${yUnit ? ` (${yUnit})` : ''}`;
    const span = { lines, start: line, end };
    // The auto-peak detector gives each point a second value.
    const first = cellsOrNone(lines.slice(line, end).find(holdsValues) ?? '', delimiter).filter(Boolean);
    const hasSecond = delimiter !== ',' && first.length === 3;
    const headings = [
      xUnit ? `Frequency (${xUnit})` : 'Frequency',
      quantity,
      ...(hasSecond ? [`Least ${quantity}`] : []),
    ];
    tables.push({
      name: title ? `${title}, ${trace}` : trace,
      place,
      line,
      headed: true,
      headings,
      delimiter,
      isTraces: true,
      rows: () => cellRows(span, { delimiter, width: headings.length }, place),
    });
    checkTableCount(tables.length, place);
  }
  return tables;
}
