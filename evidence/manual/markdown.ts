import { markdownTable } from '../rig/results.js';

export const code = (text: string): string => `\`${text}\``;

export const sentence = (text: string): string => (/[.:]$/.test(text) || text === '' ? text : `${text}.`);

/** Outside code, marks that Markdown would take for emphasis or a tag stay text. */
function cell(text: string): string {
  const escaped = text.replace(/`[^`]*`|[*<]/g, (found) => (found.length > 1 ? found : `\\${found}`));
  return escaped.replaceAll('|', '\\|');
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  return markdownTable(
    headings,
    rows.map((cells) => cells.map(cell)),
  );
}

export function listed(items: readonly string[], conjunction = 'and'): string {
  return new Intl.ListFormat('en-GB', { type: conjunction === 'and' ? 'conjunction' : 'disjunction' }).format(
    items,
  );
}
