import { fitScattering } from '../../src/extraction/fit/circuit-fit.js';
import { usableRows } from '../../src/fet/fit/fit-circuit.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { readFileSync } from 'node:fs';
import { readCase } from '../../evidence/validation/cases.js';
import { distance } from '../../src/rf/complex.js';
import { fixture } from './paths.js';

export const REFERENCE_DEVICES = ['phemt-4x15', 'phemt-4x15-uncorrelated', 'phemt-2x150'];

export const deviceFile = (name, file) => JSON.parse(readFileSync(fixture(name, file), 'utf8'));

export const exactCase = (name) => readCase(fixture(name), 'exact.s2p', 'exact-f50.csv', 'shell.json');

export const measuredCase = (name, csv = 'measured-f50.csv') =>
  readCase(fixture(name), 'measured.s2p', csv, 'shell.json');

export const codesOf = (result) => result.flags.map(({ code }) => code);

export const worstSError = (a, b) =>
  Math.max(
    ...a.flatMap((point, k) => ['s11', 's12', 's21', 's22'].map((name) => distance(point[name], b[k][name]))),
  );

/** The largest error over the band; Rn's is relative. */
export function worstNoiseError(noise, truth) {
  const worst = (error) => Math.max(...truth.map((point, k) => Math.abs(error(noise[k], point))));
  return {
    nfMinDb: worst((a, b) => a.nfMinDb - b.nfMinDb),
    rn: worst((a, b) => a.rnOhm / b.rnOhm - 1),
    gammaOpt: worst((a, b) => distance(a.gammaOpt, b.gammaOpt)),
  };
}

export const frequenciesOf = (points) => points.map(({ frequencyHz }) => frequencyHz);

/** The circuit from S-parameters alone, on a perfect bench, and the elements that were fitted. */
export function fitCircuit(sParameters, device = {}, topology = undefined) {
  const fit = fitScattering(usableRows(sParameters), { device, topology, budget: NO_BUDGET });
  return { ...fit, extracted: Object.keys(fit.errors.at(-1).change) };
}
