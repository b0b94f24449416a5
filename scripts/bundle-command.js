// Replaces the compiled command by a bundle, split by command: loading hundreds of small modules took a third of its time.
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { buildSync } from 'esbuild';
import { noticesOf } from './notices.js';

/** Every command loads these, and zod alone has about a hundred files. */
const BUNDLED = ['zod', 'complex.js'];

const { bin, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { outputFiles, metafile } = buildSync({
  entryPoints: ['src/cli/main.ts'],
  outdir: dirname(bin.f50),
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  preserveSymlinks: true,
  metafile: true,
  write: false,
});
for (const [name, output] of Object.entries(metafile.outputs)) {
  const { path, text } = outputFiles.find((file) => file.path.replaceAll('\\', '/').endsWith(name));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text + noticesOf(output));
}
chmodSync(bin.f50, 0o755);
