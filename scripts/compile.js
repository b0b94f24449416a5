// Strips the types from every module, into dist/, and then makes the bundles.
import { buildSync } from 'esbuild';

buildSync({
  entryPoints: ['src', 'drivers', 'sims', 'evidence'].map((folder) => `${folder}/**/*.ts`),
  outdir: 'dist',
  outbase: '.',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'error',
});
await import('./bundle-page.js');
await import('./bundle-command.js');
