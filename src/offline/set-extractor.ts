import { extractChecked } from '../extraction/extract.js';
import type { ExtractionOptions } from '../extraction/result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from '../extraction/result/result.js';
import { scopeOf, type Share } from '../extraction/result/shares.js';
import type { SharedBench } from '../extraction/shared-bench.js';
import type { DeviceInput } from './inputs/device-input.js';

/** Its linear algebra takes long to load, and a lone device has no use for it. */
const jointFit = (): Promise<typeof import('../extraction/shared-bench.js')> =>
  import('../extraction/shared-bench.js');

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
  const benches = new Map<string, SharedBench<DeviceInput> | undefined>();
  const loaded = new Map<DeviceInput, Promise<ExtractionInput>>();
  const benchOf = async (group: string): Promise<SharedBench<DeviceInput> | undefined> => {
    const members = devices.filter((device) => groupOf(device) === group);
    if (members.length < 2) return undefined;
    const { extractAlone, SharedBench } = await jointFit();
    const bench = new SharedBench<DeviceInput>(scope);
    for (const member of members) {
      const input = load(member);
      loaded.set(member, input);
      // One that fails does so again when its turn comes, and is reported then.
      await input
        .then((data) => bench.add(member, extractAlone(data, options, scope).contribution))
        .catch(() => undefined);
    }
    return bench;
  };
  return async (device) => {
    const group = groupOf(device);
    if (group !== undefined && !benches.has(group)) benches.set(group, await benchOf(group));
    const joint = group === undefined ? undefined : benches.get(group)?.jointFor(device);
    const input = loaded.get(device) ?? load(device);
    loaded.delete(device);
    const result = joint
      ? (await jointFit()).extractJointly(await input, options, joint)
      : extractChecked(await input, options);
    return upgradeResult(result, options.plane);
  };
}
