import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.js';

const filesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith('.ts'));

test.each(['src', 'drivers', 'sims', 'evidence', 'test'])(
  'no folder under %s lists over 16 modules',
  (top) => {
    const folders = filesIn(top).map(dirname);
    expect(folders.filter((folder) => folders.filter((other) => other === folder).length > 16)).toEqual([]);
  },
);

test('every prior and threshold states its origin', () => {
  const hasOrigin = (node) =>
    /Textbook|Physics|Judgement|Tuned on (simulated|measured) /.test(
      node.getFullText().slice(0, node.getLeadingTriviaWidth()),
    );
  const entries = filesIn('src/priors').flatMap((name) => {
    const text = readFileSync(join(ROOT, 'src', 'priors', name), 'utf8');
    const { statements } = ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true);
    return statements.filter((node) => ts.isVariableStatement(node) || ts.isFunctionDeclaration(node));
  });
  expect(entries.length).toBeGreaterThan(30);
  const unexplained = entries.filter(
    (node) =>
      !hasOrigin(node) && !node.declarationList?.declarations[0].initializer.properties?.every(hasOrigin),
  );
  expect(unexplained.map((node) => node.getText())).toEqual([]);
});
