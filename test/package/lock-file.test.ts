import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.js';

const [manifest, { packages }] = ['package.json', 'package-lock.json'].map((name) =>
  JSON.parse(readFileSync(join(ROOT, name), 'utf8')),
);

test('the lock file is in step with package.json, and ties nobody to one registry', () => {
  const { dependencies, devDependencies } = manifest;
  expect(packages['']).toMatchObject({ dependencies, devDependencies });
  expect(Object.keys(packages).filter((path) => packages[path].resolved)).toEqual([]);
});

test('every dependency with an install script is allowed or denied by name', () => {
  const withScripts = Object.keys(packages)
    .filter((path) => packages[path].hasInstallScript && !packages[path].optional)
    .map((path) => path.split('node_modules/').at(-1));
  expect(Object.keys(manifest.allowScripts).sort()).toEqual([...new Set(withScripts)].sort());
});
