import { ownArguments } from '../rig/results.js';
import { validateAdaptive } from './averaging/adaptive.js';
import { validateAuto, validateBandwidth } from './averaging/auto.js';
import { validateGrid } from './bias/grid.js';
import { validateHemt } from './bias/hemt.js';
import { validateMeasuredSets } from './bias/measured-sets.js';
import { validateMeasured } from './measured.js';
import { validateBeyond, validateOrdinary, validateSeeds } from './ordinary.js';
import { validatePaper } from './paper.js';
import { validateRealFets } from './real-fets.js';
import { validateReceivers } from './receivers.js';
import { validateSimulated } from './simulated.js';
import { validateTechnologies } from './technologies.js';
import { validateVerdicts } from './verdicts.js';

function withMeasuredFiles(validate: (folder: string) => Promise<unknown>): () => unknown {
  return () => {
    const folder = process.env.F50_REAL_DIR;
    if (folder) return validate(folder);
    console.log('\nLeft out: this part needs F50_REAL_DIR to name the folder of measured files.');
  };
}

const PARTS = new Map<string, () => unknown>([
  ['paper', validatePaper],
  ['measured', withMeasuredFiles(validateMeasured)],
  [
    'bias-sets',
    withMeasuredFiles(async (folder) => {
      await validateMeasuredSets(folder);
      await validateHemt(folder);
    }),
  ],
  ['bias-grid', validateGrid],
  ['real-fets', withMeasuredFiles(validateRealFets)],
  ['receivers', withMeasuredFiles(validateReceivers)],
  ['ordinary', validateOrdinary],
  ['seeds', validateSeeds],
  ['beyond', validateBeyond],
  ['simulated', validateSimulated],
  ['technologies', validateTechnologies],
  ['adaptive', validateAdaptive],
  ['auto', validateAuto],
  ['bandwidth', validateBandwidth],
  ['verdicts', validateVerdicts],
]);

const wanted = ownArguments().length > 0 ? ownArguments() : [...PARTS.keys()];
if (wanted.every((name) => PARTS.has(name))) {
  for (const name of wanted) await PARTS.get(name)?.();
} else {
  console.error(`Usage: npm run validate -- [--record] [${[...PARTS.keys()].join('] [')}]`);
  process.exitCode = 2;
}
