export { extractShell, type ShellResult } from './extract-shell.js';
export { describeElement } from './flags.js';
export { recogniseSweeps } from './recognise.js';
export { elementOf } from './shell-model.js';
export type { BiasedSweep, ShellInput } from './sweeps.js';
