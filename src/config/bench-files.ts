import type { Device } from '../fet/circuit/device.js';
import { readDevice } from '../formats/device-file.js';
import { readEnr } from '../formats/enr.js';
import { readOnePort, readTwoPort } from '../formats/networks.js';
import type { ReadOptions } from '../formats/text/read-options.js';
import type { BenchFiles } from '../pipeline/calibration.js';
import { resample } from '../rf/interpolate.js';
import type { OnePortPoint } from '../rf/types.js';
import { forField } from './station-file.js';
import type { StationConfig } from './station-schema.js';

/** Each file must cover the sweep, so that this is known before anyone places a standard. */
export async function readBenchFiles(
  { calibration, sweep }: StationConfig,
  warn: ReadOptions['warn'],
): Promise<BenchFiles> {
  const covering = <Row extends { frequencyHz: number }>(
    field: string,
    path: string,
    read: (path: string, options: ReadOptions) => Promise<Row[]>,
  ): Promise<Row[]> =>
    forField(`calibration.${field}`, async () => {
      const table = await read(path, { warn });
      resample(table, [sweep.startHz, sweep.stopHz], path, (row) => row);
      return table;
    });
  const reflection = async (field: string, path?: string): Promise<OnePortPoint[] | undefined> =>
    path === undefined ? undefined : covering(field, path, readOnePort);
  const { inputPath, connectorStandards } = calibration;
  return {
    enr: await covering('enr', calibration.enr, readEnr),
    inputPath: inputPath === undefined ? undefined : await covering('inputPath', inputPath, readTwoPort),
    connectorStandards: connectorStandards && {
      open: await reflection('connectorStandards.open', connectorStandards.open),
      short: await reflection('connectorStandards.short', connectorStandards.short),
      load: await reflection('connectorStandards.load', connectorStandards.load),
    },
    sourceHot: await reflection('sourceHot', calibration.sourceHot),
    sourceCold: await reflection('sourceCold', calibration.sourceCold),
    receiverReflection: await reflection('receiverReflection', calibration.receiverReflection),
    standards: await Promise.all(
      calibration.standards.map(async ({ name, file }, index) => ({
        name,
        reflection: await reflection(`standards[${index}].file`, file),
      })),
    ),
  };
}

export async function readDeviceFiles({ devices }: StationConfig): Promise<Map<string, Device>> {
  const files = new Map<string, Device>();
  for (const [name, { file }] of Object.entries(devices)) {
    if (file !== undefined) files.set(name, await forField(`devices.${name}.file`, () => readDevice(file)));
  }
  return files;
}
