// Strips the types from every module, into dist/, and then makes the bundles.
import { argv } from 'node:process';
import { buildSync } from 'esbuild';

buildSync({
  entryPoints: ['src', 'drivers', 'sims', 'evidence'].map((folder) => `${folder}/**/*.ts`),
  outdir: 'dist',
  outbase: '.',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // Only for the tests: the package ships no sources for a map to point to.
  sourcemap: argv.includes('--source-maps'),
  sourcesContent: false,
  logLevel: 'error',
});
await import('./bundle-page.js');
await import('./bundle-command.js');
