import { extractChecked } from '../extraction/extract.js';
import type { ExtractionOptions } from '../extraction/result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from '../extraction/result/result.js';
import { scopeOf, type Share } from '../extraction/result/choices.js';
import type { DeviceInput } from './inputs/device-input.js';
import { diesOf } from './inputs/dies.js';

type Extractor = (device: DeviceInput) => Promise<ExtractionResult>;

/**
 * Gives the result of any device of a set. Where devices share the bench's errors, asking for the first of them fits
 * each alone and each die as one. Each then gets its joint fit as it is asked for.
 */
export function setExtractor(
  devices: readonly DeviceInput[],
  load: (device: DeviceInput) => Promise<ExtractionInput>,
  options: ExtractionOptions,
  share: Share,
): Extractor {
  const groupOf = ({ sweep }: DeviceInput): string | undefined =>
    ({ none: undefined, biases: sweep, wafer: '' })[share];
  // A file is read once, so that it warns once.
  const loaded = new Map<DeviceInput, Promise<ExtractionInput>>();
  const loadOnce = (device: DeviceInput): Promise<ExtractionInput> => {
    const input = loaded.get(device) ?? load(device);
    loaded.set(device, input);
    return input;
  };
  const alone: Extractor = async (device) => extractChecked(await loadOnce(device), options);
  const extractorOf = async (group: string | undefined): Promise<Extractor> => {
    const members = group === undefined ? [] : devices.filter((device) => groupOf(device) === group);
    if (members.length < 2) return alone;
    // Its linear algebra takes long to load, and a lone device has no use for it.
    const { fitDies } = await import('../extraction/extract-dies.js');
    return fitDies(diesOf(members), loadOnce, options, scopeOf(share));
  };
  const extractors = new Map<string | undefined, Extractor>();
  return async (device) => {
    const group = groupOf(device);
    const extractor = extractors.get(group) ?? (await extractorOf(group));
    extractors.set(group, extractor);
    return upgradeResult(await extractor(device).finally(() => loaded.delete(device)), options.plane);
  };
}
