// Replaces the compiled command and its worker by bundles: loading hundreds of small modules took a third of a command's time.
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { noticesOf } from './notices.js';

/** Every command loads these, and zod alone has about a hundred files. */
const BUNDLED = ['zod', 'complex.js'];

const { bin, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

function bundle(entryPoint) {
  const { outputFiles, metafile } = buildSync({
    entryPoints: [entryPoint],
    outdir: join('dist', dirname(entryPoint)),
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
}

bundle('src/cli/main.ts');
bundle('src/jobs/workers/worker.ts');
chmodSync(bin.f50, 0o755);
