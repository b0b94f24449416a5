import { F50Error } from '../../src/base/errors.js';
import type { Command } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { parseSetting, settingOf } from '../scpi/settings.js';
import { parseNumber } from '../scpi/values.js';
import type { NoiseDriver, Receiver } from './driver.js';

type Analyzer = Pick<Receiver, 'analyzer' | 'command'>;

/** By key of the station file's `commands`. */
export type GainSettings = Record<string, string>;

export function overload(remedy = 'put attenuation before the analyzer'): F50Error {
  return new F50Error(
    'receiver-overload',
    `it reports an overload. The device may oscillate; if not, ${remedy} and calibrate again`,
  );
}

/** Judges the events or the condition of its status register. */
export function checkOverload(
  { overloadBits = 0, protection }: NoiseDriver,
  status: Field | undefined,
): void {
  const bits = status === undefined ? 0 : parseNumber(status);
  if (protection && bits & protection.bit) {
    throw new F50Error(
      'receiver-overload',
      `an overload has tripped its input protection. Remove the cause, and send it ${protection.reset}`,
    );
  }
  if (bits & overloadBits) throw overload();
}

/** What the analyzer says of its gain, and of any overload since it was last asked. */
export async function readGain({
  analyzer,
  command,
}: Analyzer): Promise<{ settings: GainSettings; bandwidthHz: number; events?: Field }> {
  const { gainKeys } = analyzer.driver;
  const queries = [
    ...gainKeys.flatMap((key) => settingOf(command(key))?.read ?? []),
    command('readAlignment'),
  ];
  const [bandwidth, status] = [command('readBandwidth'), command('readOverload')];
  const answers = await analyzer.answers([...queries, bandwidth, status]);
  const nameOf = ({ key }: Command): string => (key === 'readAlignment' ? 'alignedAtCelsius' : key);
  return {
    settings: Object.fromEntries(
      queries
        .filter((query) => answers.has(query))
        .map((query) => [nameOf(query), parseSetting(answers.of(query))]),
    ),
    bandwidthHz: parseNumber(answers.of(bandwidth)),
    events: answers.get(status),
  };
}

export function checkGainUnchanged(now: GainSettings, pinned: GainSettings): void {
  const key = Object.keys(now).find((each) => now[each] !== pinned[each]);
  if (key)
    throw new F50Error('instrument-error', `its ${key} has changed from ${pinned[key]} to ${now[key]}`);
}

/** A setting that takes gain off, for as long as a measurement lasts. */
export interface Attenuation {
  on: Command;
  off: Command;
  db: number;
}

/** So many steps of its attenuator, as it reads them back: some round a step to nothing. Undefined if it takes none. */
export async function attenuationBy(
  { analyzer, command }: Analyzer,
  steps: number,
): Promise<Attenuation | undefined> {
  const [key = '', ...changes] = analyzer.driver.attenuationStep ?? [];
  const setting = settingOf(command(key));
  if (!setting) return undefined;
  const [usual, off] = [parseFloat(setting.value), setting.to(setting.value)];
  for (const value of changes.map((change) => usual + steps * change).filter((each) => each >= 0)) {
    const on = setting.to(value);
    const taken = (await analyzer.attempt([on, setting.read]))?.map(parseNumber);
    await analyzer.attempt([off]);
    if (taken?.every((each) => each === value)) return { on, off, db: Math.abs(value - usual) };
  }
  return undefined;
}
