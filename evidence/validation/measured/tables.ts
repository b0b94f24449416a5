import { readdir } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { readTouchstone, twoPortOf } from '../../../src/formats/touchstone/touchstone.js';
import { toDb } from '../../../src/rf/units.js';
import { readCase, type Case } from '../cases.js';
import { noiseFactor } from '../score.js';

// Published noise parameters, with the 50 Ω noise figures that they imply. None was measured as a noise figure.

export interface NamedCase extends Case {
  name: string;
}

const CASE_FOLDERS = [
  'ATF-33143_4V_80mA',
  'ATF-34143_3V_40mA',
  'ATF-36077_1V5_10mA',
  'ATF-54143_3V_60mA',
  'FHX04X_2V_10mA',
  'SAV-541_3V_60mA',
  'tuner-noise-with-NF50_1V_4mA5',
];

async function ofFolder(measuredFolder: string, name: string, within = 'f50-cases'): Promise<NamedCase> {
  return { name, ...(await readCase(join(measuredFolder, within, name), 'measured.s2p', 'f50.csv')) };
}

async function ofTable(path: string): Promise<NamedCase> {
  const file = await readTouchstone(path);
  const gamma = { re: 0, im: 0 };
  const noiseFigures = file.noise.map((noise) => ({
    frequencyHz: noise.frequencyHz,
    nfDb: toDb(noiseFactor(noise, gamma)),
    gamma,
  }));
  return {
    name: parse(path).name,
    input: { sParameters: twoPortOf(file, path), noiseFigures },
    truth: file.noise,
  };
}

/** The model was developed with these in view. */
export function developmentCases(measuredFolder: string): Promise<NamedCase[]> {
  return Promise.all([
    ...CASE_FOLDERS.map((name) => ofFolder(measuredFolder, name)),
    ofTable(join(measuredFolder, 'fet-noise', 'NE321000_2V_10mA.s2p')),
  ]);
}

/** It came after the circuit's priors were set, and served for the departure's. */
export function laterCase(measuredFolder: string): Promise<NamedCase> {
  return ofFolder(measuredFolder, 'ATF-13336_2V5_20mA', 'f50-cases-more');
}

export function qucsCase(measuredFolder: string): Promise<NamedCase> {
  return ofFolder(measuredFolder, 'FHR01FH_simulated_by_Qucs');
}

/** Every Touchstone file in a folder. Each must have a noise block. */
export async function tablesIn(folder: string): Promise<NamedCase[]> {
  const names = (await readdir(folder)).filter((name) => /\.s2p$/i.test(name)).sort();
  return Promise.all(names.map((name) => ofTable(join(folder, name))));
}
