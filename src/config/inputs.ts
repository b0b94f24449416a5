import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { InputFile, NoiseSource } from '../contract/messages.js';
import { parseEnrHeader } from '../formats/enr.js';
import { MOST_DATA_BYTES, readBytes } from '../formats/text/text.js';
import { flagIf } from '../rf/raise-flag.js';
import type { Flag } from '../rf/types.js';
import { forField } from './station-file.js';
import type { StationConfig } from './station-schema.js';

/** What results are traced back to. */
export interface Inputs {
  files: InputFile[];
  noiseSource?: NoiseSource;
}

function pathsOf({ calibration, devices }: StationConfig): (readonly [string, string | undefined])[] {
  const { enr, inputPath, sourceHot, sourceCold, receiverReflection, connectorStandards = {} } = calibration;
  return [
    ...Object.entries({ enr, inputPath, sourceHot, sourceCold, receiverReflection }).map(
      ([field, path]) => [`calibration.${field}`, path] as const,
    ),
    ...Object.entries<string | undefined>(connectorStandards).map(
      ([name, path]) => [`calibration.connectorStandards.${name}`, path] as const,
    ),
    ...calibration.standards.map(({ file }, at) => [`calibration.standards[${at}].file`, file] as const),
    ...Object.entries(devices).map(([name, { file }]) => [`devices.${name}.file`, file] as const),
  ];
}

/** The station file's word on the noise source goes before the ENR table's. */
export async function readInputs(
  config: StationConfig,
  stationFile: string | undefined,
  warn: (warning: string) => void,
): Promise<Inputs> {
  const files: InputFile[] = [];
  let ofTable: NoiseSource = {};
  for (const [role, path] of [['station', stationFile], ...pathsOf(config)] as const) {
    // A pipe cannot be read twice, and a file that is missing is its reader's to report.
    if (path === undefined || !(await stat(path).catch(() => undefined))?.isFile()) continue;
    const bytes = await forField(role, () => readBytes(path, MOST_DATA_BYTES));
    files.push({ role, path: resolve(path), sha256: createHash('sha256').update(bytes).digest('hex') });
    if (role === 'calibration.enr') ofTable = parseEnrHeader(bytes, path, warn);
  }
  const { serial = ofTable.serial, due = ofTable.due } = config.calibration.noiseSource ?? {};
  if (ofTable.serial !== undefined && ofTable.serial !== serial)
    warn(
      `the ENR table is that of noise source ${ofTable.serial}, but calibration.noiseSource names ${String(serial)}`,
    );
  return { files, noiseSource: (serial ?? due) === undefined ? undefined : { serial, due } };
}

/** A source is good through its due date, by UTC. */
export function overdueFlags({ serial, due }: NoiseSource = {}, time = new Date().toISOString()): Flag[] {
  const detail = [serial, `due on ${String(due)}`].filter(Boolean).join(', ');
  return flagIf(due !== undefined && time.slice(0, due.length) > due, 'noise-source-overdue', detail);
}
