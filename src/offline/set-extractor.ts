import { extractAlone, extractChecked, extractJointly } from '../extraction/extract.js';
import { scopeOf } from '../extraction/fit/evidence.js';
import type { ExtractionOptions } from '../extraction/result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from '../extraction/result/result.js';
import type { Share } from '../extraction/result/shares.js';
import { SharedBench } from '../extraction/shared-bench.js';
import type { DeviceInput } from './inputs/device-input.js';

/**
 * Gives the result of any device of a set. Where devices share the bench's errors, asking for the first of them fits
 * each alone, and each then gets its joint fit as it is asked for.
 */
export function setExtractor(
  devices: readonly DeviceInput[],
  load: (device: DeviceInput) => Promise<ExtractionInput>,
  options: ExtractionOptions,
  share: Share,
): (device: DeviceInput) => Promise<ExtractionResult> {
  const scope = scopeOf(share);
  const groupOf = ({ sweep }: DeviceInput): string | undefined =>
    ({ none: undefined, biases: sweep, wafer: '' })[share];
  const benches = new Map<string, SharedBench<DeviceInput>>();
  const loaded = new Map<DeviceInput, Promise<ExtractionInput>>();
  const benchOf = async (group: string): Promise<SharedBench<DeviceInput>> => {
    const bench = new SharedBench<DeviceInput>(scope);
    const members = devices.filter((device) => groupOf(device) === group);
    for (const member of members.length > 1 ? members : []) {
      const input = load(member);
      loaded.set(member, input);
      // One that fails does so again when its turn comes, and is reported then.
      await input
        .then((data) => bench.add(member, extractAlone(data, options, scope).contribution))
        .catch(() => undefined);
    }
    benches.set(group, bench);
    return bench;
  };
  return async (device) => {
    const group = groupOf(device);
    const joint =
      group === undefined ? undefined : (benches.get(group) ?? (await benchOf(group))).jointFor(device);
    const input = loaded.get(device) ?? load(device);
    loaded.delete(device);
    const result = joint ? extractJointly(await input, options, joint) : extractChecked(await input, options);
    return upgradeResult(result, options.plane);
  };
}
