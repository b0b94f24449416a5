import { randomStream } from '../../sims/physics/random.js';
import { isTrusted } from '../../src/base/flags.js';
import { extractPoint, type PointData } from '../../src/pipeline/point.js';
import { fromDb } from '../../src/rf/units.js';
import { GRID_HZ, randomModel } from './devices.js';
import { Lab } from './lab.js';
import { printTable } from '../rig/results.js';

/** The thresholds were chosen on seeds below this. */
const FIRST_SEED = 90_000;

interface Defect {
  name: string;
  /** How far the cold reading is raised, at so many neighbouring frequencies. */
  db: number;
  frequencies: number;
  /** It is there in the first sweep alone. */
  isBurst?: boolean;
  devices?: number;
}

const DEFECTS: Defect[] = [
  { name: 'Nothing', db: 0, frequencies: 1, devices: 300 },
  { name: 'A burst of 3 dB over a fifth of the band', db: 3, frequencies: 16, isBurst: true },
  { name: '0.5 dB over a fifth of the band', db: 0.5, frequencies: 16 },
  { name: '1 dB over a fifth', db: 1, frequencies: 16 },
  { name: '3 dB over a fifth', db: 3, frequencies: 16 },
  { name: '3 dB over half', db: 3, frequencies: 38 },
  { name: '3 dB at four neighbours', db: 3, frequencies: 4 },
  { name: 'One line of 45 dB', db: 45, frequencies: 1 },
];
const WAYS = ['4 averages', '`auto`', 'One sweep, as in a file'] as const;

/** The defect lies anywhere in the band, and a limit names its middle. */
async function passes(seed: number, defect: Defect, way: (typeof WAYS)[number]): Promise<boolean> {
  const random = randomStream(seed, 'verdicts');
  const fet = randomModel(random);
  const first = Math.floor(random.uniform(0, GRID_HZ.length - defect.frequencies + 1));
  const raisedHz = GRID_HZ.slice(first, first + defect.frequencies);
  const lab = new Lab({ seed });
  const readNoise = lab.bench.readNoise.bind(lab.bench);
  const readHz = new Set<number>();
  lab.bench.readNoise = (frequencyHz, settings) => {
    const isRaised = raisedHz.includes(frequencyHz) && !(defect.isBurst && readHz.has(frequencyHz));
    if (!settings.sourceOn) readHz.add(frequencyHz);
    const added = isRaised
      ? (fromDb(defect.db) - 1) * readNoise(frequencyHz, { ...settings, sourceOn: false })
      : 0;
    return readNoise(frequencyHz, settings) + added;
  };
  const wish = way === '`auto`' ? { judgedHz: [raisedHz[raisedHz.length >> 1]] } : { averages: 4 };
  const point: PointData =
    way === WAYS[2] ? lab.measure(fet) : await lab.measurePlanned(fet, [], false, {}, wish);
  return isTrusted(extractPoint(point).result);
}

export async function validateVerdicts(): Promise<void> {
  const rows = [];
  for (const defect of DEFECTS) {
    const { name, devices = 40 } = defect;
    const row = [name];
    for (const way of WAYS) {
      let passed = 0;
      for (let index = 0; index < devices; index++)
        passed += Number(await passes(FIRST_SEED + index, defect, way));
      row.push(`${passed} of ${devices}`);
    }
    rows.push(row);
  }
  printTable('verdicts', ['Added to the cold reading', ...WAYS], rows);
}
