import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packageFile } from '../../src/base/package-info.js';
import { formatTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { median } from '../../src/numerics/statistics.js';
import { elapsedMs, inScratch, repeated, runCommand } from '../rig/measuring.js';
import { biasPoint, type SpeedRow } from './extraction.js';

const RUNS = 7;

function extractArguments(folder: string, out: string): string[] {
  const files = { sparams: 'measured.s2p', nf: 'measured-f50.csv', device: 'shell.json' };
  return [
    'extract',
    ...Object.entries(files).flatMap(([flag, name]) => [`--${flag}`, join(folder, name)]),
    '--out',
    out,
  ];
}

async function extractOf(folder: string, points: number, slices: number): ReturnType<typeof runCommand> {
  const { sParameters, noiseFigures, device } = biasPoint(points, slices);
  const rows = noiseFigures.map(
    ({ frequencyHz, nfDb, gamma }) => `${frequencyHz},${nfDb},${gamma.re},${gamma.im}\n`,
  );
  await writeFile(join(folder, 'measured.s2p'), formatTouchstone({ network: sParameters }));
  await writeFile(join(folder, 'measured-f50.csv'), `frequency_hz,nf_db,gamma_re,gamma_im\n${rows.join('')}`);
  await writeFile(join(folder, 'shell.json'), JSON.stringify(device));
  return runCommand(extractArguments(folder, join(folder, 'out')));
}

export function commandRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const reference = extractArguments(packageFile('test/fixtures/phemt-4x15'), folder);
    const extractMs = await repeated(RUNS, async () => (await runCommand(reference)).ms);
    const nodeMs = await repeated(RUNS, () =>
      elapsedMs(() => promisify(execFile)(process.execPath, ['-e', '0'])),
    );
    const baseMb = (await extractOf(folder, 201, 8)).peakMb;
    const longest = await extractOf(folder, 16_001, 8);
    const growth = async (what: string, points: number, slices: number): Promise<SpeedRow> => ({
      name: `Its peak memory with ten times the ${what}`,
      value: (await extractOf(folder, points, slices)).peakMb / baseMb,
      unit: '×',
      goal: '≤ about 10',
    });
    return [
      { name: 'Node starting and doing nothing', value: median(nodeMs) / 1000, unit: 's', goal: '' },
      {
        name: 'A whole `f50 extract` on the 4 x 15 µm case',
        value: median(extractMs) / 1000,
        unit: 's',
        goal: '≤ 0.4',
      },
      { name: 'The same with 16,001 frequencies', value: longest.ms / 1000, unit: 's', goal: '≤ 3' },
      { name: 'Its peak memory', value: longest.peakMb, unit: 'MB', goal: '' },
      await growth('frequencies', 2010, 8),
      await growth('slices', 201, 80),
      {
        name: 'A whole `f50 demo --once`',
        value: (await runCommand(['demo', '--once'])).ms / 1000,
        unit: 's',
        goal: '≤ 15',
      },
    ];
  });
}
