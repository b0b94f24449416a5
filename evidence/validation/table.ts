export function printHeading(title: string): void {
  console.log(`\n## ${title}\n`);
}

/** As Markdown, ready for the docs. */
export function printTable(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [headings, headings.map(() => '---'), ...rows];
  console.log(lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n'));
}
