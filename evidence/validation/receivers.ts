import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import type { CalibrationInput } from '../../src/calibration/receiver/observations.js';
import { levelOf, terminationTerms, weightedSum } from '../../src/calibration/receiver/receiver-model.js';
import { rms } from '../../src/numerics/statistics.js';
import { idealThru } from '../../src/rf/two-port.js';
import type { ComplexValue, OnePortPoint } from '../../src/rf/types.js';
import { toDb } from '../../src/rf/units.js';
import { printTable } from '../rig/results.js';

const AMBIENT_K = 305.15;
const ENR_DB = 7.8;
const [SOURCE_ON, SOURCE_OFF] = ['yf346-7.on', 'yf346-7.off'];
export const SWAPPED_ON_254A = ['2p0m.OPEN', '2p0m.SHORT'];

interface Reading extends OnePortPoint {
  source: string;
  power: number;
  gammaReceiver: ComplexValue;
}

/** One of the LEDA radio telescope's receivers. The powers of the `exchanged` pair of sources change places. */
export async function readReceiver(
  measuredFolder: string,
  name: string,
  exchanged: readonly string[] = [],
): Promise<CalibrationInput> {
  const rows = parse(await readFile(join(measuredFolder, 'receivers', `leda-${name}.csv`)), { fromLine: 2 });
  const readings = rows.map(([hz, source, ...numbers]): Reading => {
    const [re, im, power, receiverRe, receiverIm] = numbers.map(Number);
    return {
      frequencyHz: Number(hz),
      source,
      s11: { re, im },
      power,
      gammaReceiver: { re: receiverRe, im: receiverIm },
    };
  });
  const of = (wanted: string): Reading[] => readings.filter(({ source }) => source === wanted);
  const powersOf = (source: string): Reading[] =>
    of(exchanged.includes(source) ? exchanged[1 - exchanged.indexOf(source)] : source);
  const [hot, cold] = [of(SOURCE_ON), of(SOURCE_OFF)];
  const names = [...new Set(readings.map(({ source }) => source))].filter(
    (source) => source !== SOURCE_ON && source !== SOURCE_OFF,
  );
  return {
    temperatureK: AMBIENT_K,
    enr: hot.map(({ frequencyHz }) => ({ frequencyHz, enrDb: ENR_DB })),
    inputPath: hot.map(({ frequencyHz }) => idealThru(frequencyHz)),
    sourceHot: hot,
    sourceCold: cold,
    receiverReflection: hot.map(({ frequencyHz, gammaReceiver }) => ({ frequencyHz, s11: gammaReceiver })),
    thru: [
      {
        averages: 1,
        readings: hot.map(({ frequencyHz, power }, at) => ({
          frequencyHz,
          hot: power,
          cold: cold[at].power,
        })),
      },
    ],
    // Each power is a mean over 0.5 MHz with next to no scatter, so it stands for both of a standard's readings.
    standards: names.map((source) => ({
      name: source,
      reflection: of(source),
      sweeps: [
        {
          averages: 1,
          readings: powersOf(source).map(({ frequencyHz, power }) => ({
            frequencyHz,
            hot: power,
            cold: power,
          })),
        },
      ],
    })),
  };
}

/** The rms error with which a calibration on all the other sources foretells each source's readings. */
export function heldOutErrorDb(input: CalibrationInput): number {
  const errorsDb = input.standards.flatMap((left) => {
    const { points } = calibrateReceiver({
      ...input,
      standards: input.standards.filter((standard) => standard !== left),
    });
    return points.map(({ frequencyHz, coefficients, gammaReceiver }) => {
      const at = left.reflection.findIndex((point) => point.frequencyHz === frequencyHz);
      const [gamma, power] = [left.reflection[at].s11, left.sweeps[0].readings[at].cold ?? NaN];
      return toDb(
        levelOf(power, gamma, gammaReceiver) / weightedSum(terminationTerms(gamma, AMBIENT_K), coefficients),
      );
    });
  });
  return rms(errorsDb);
}

export async function validateReceivers(measuredFolder: string): Promise<void> {
  const rows = [];
  for (const [name, exchanged] of [['252A'], ['254A'], ['254A', SWAPPED_ON_254A], ['255A']] as const) {
    const input = await readReceiver(measuredFolder, name, exchanged);
    const { misfitDb, usable, suspect } = calibrateReceiver(input);
    const title = exchanged ? `${name}, those two exchanged` : name;
    rows.push([
      title,
      misfitDb.toFixed(3),
      usable ? heldOutErrorDb(input).toFixed(3) : '',
      usable ? 'Usable' : `Refused: ${suspect?.message ?? ''}`,
    ]);
  }
  printTable('receivers', ['Receiver', 'Misfit, dB', 'A source left out, dB', 'Verdict'], rows);
}
