import { modelAtPlane } from '../../extraction/result/planes.js';
import { modelSParameters } from '../../fet/circuit/model.js';
import { formatGhz } from '../../rf/units.js';
import { formatTouchstone } from '../touchstone/writer.js';
import { describeRecord, EXPORT_ORIGIN, networkOf, type ExportRecord } from './record.js';

/** The measured S-parameters with the extracted noise parameters, each on its own grid. */
export function formatDeviceTouchstone(record: ExportRecord, version: 1 | 2): string {
  const [network, { noise }] = [networkOf(record.result), record.result];
  const topHz = network.at(-1)?.frequencyHz ?? 0;
  // Readers find the noise block where the frequency steps back, so the S-parameters must reach past its start.
  const noiseHz = noise.map(({ frequencyHz }) => frequencyHz);
  const beyondHz = noiseHz[0] >= topHz ? noiseHz.filter((frequencyHz) => frequencyHz > topHz) : [];
  const isModelled = beyondHz.length > 0 && record.result.method !== 'model-free';
  const modelled = isModelled ? modelSParameters(modelAtPlane(record.result), beyondHz) : [];
  const caveat =
    modelled.length > 0 ? [`S-parameters above ${formatGhz(topHz)} are the model's, not measured`] : [];
  const comments = [EXPORT_ORIGIN, ...describeRecord(record), ...caveat];
  return formatTouchstone({ network: [...network, ...modelled], noise }, { version, comments });
}
