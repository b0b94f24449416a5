import { cpSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { ROOT, scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';

/** A cold npm cache on a busy machine. */
export const INSTALL_DEADLINE_MS = 900_000;

export async function succeed(file, args, options = {}) {
  const { status, stdout, stderr } = await run(file, args, { timeout: INSTALL_DEADLINE_MS, ...options });
  expect(status, `${file} ${args.join(' ')}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

/** The files that a commit of the checkout would hold, whatever its HEAD. */
export async function projectFiles() {
  const listed = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  return listed.split('\0').filter((file) => file && existsSync(join(ROOT, file)));
}

/** Builds happen in a copy, since they begin by deleting the `dist` that other tests are running. */
export function copyOf(files) {
  const folder = scratchDir();
  for (const file of files) cpSync(join(ROOT, file), join(folder, file));
  return folder;
}

export const lockedVersion = (name) =>
  JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'), 'utf8')).version;

/**
 * A user's environment, with nothing of the checkout on its PATH. One thing is borrowed, to save compiling it at
 * each installation: better-sqlite3's install script finds the checkout's binary as a local prebuild.
 */
export async function installingEnvironment() {
  const prebuilds = scratchDir();
  const target = `node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  const archive = join(prebuilds, `better-sqlite3-v${lockedVersion('better-sqlite3')}-${target}.tar.gz`);
  await succeed('tar', ['-czf', archive, 'build/Release/better_sqlite3.node'], {
    cwd: join(ROOT, 'node_modules', 'better-sqlite3'),
  });
  const setByNpmRun = /^npm_(?!config_)|^npm_config_(local_|global_)?prefix$|^NODE_(ENV|PATH)$/;
  const path = process.env.PATH.split(delimiter).filter((folder) => !/node_modules[/\\]\.bin$/.test(folder));
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !setByNpmRun.test(name))),
    PATH: path.join(delimiter),
    npm_config_better_sqlite3_local_prebuilds: prebuilds,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
  };
}
