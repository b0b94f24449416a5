import { F50Error } from '../../src/base/errors.js';
import type { Command } from '../scpi/driver.js';
import { parseSetting, settingOf } from '../scpi/settings.js';
import { parseNumber } from '../scpi/values.js';
import type { Receiver } from './driver.js';

type Analyzer = Pick<Receiver, 'analyzer' | 'command'>;

/** By key of the station file's `commands`. */
export type GainSettings = Record<string, string>;

export function overload(): F50Error {
  return new F50Error(
    'receiver-overload',
    'it reports an overload. The device may oscillate; if not, put attenuation before the analyzer and calibrate again',
  );
}

/** What the analyzer says of its gain, and of any overload since it was last asked. */
export async function readGain({
  analyzer,
  command,
}: Analyzer): Promise<{ settings: GainSettings; bandwidthHz: number; overloaded: boolean }> {
  const { gainKeys, overloadBits = 0 } = analyzer.driver;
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
    overloaded: answers.has(status) && (parseNumber(answers.of(status)) & overloadBits) !== 0,
  };
}

export function checkGainUnchanged(now: GainSettings, pinned: GainSettings): void {
  const key = Object.keys(now).find((each) => now[each] !== pinned[each]);
  if (key)
    throw new F50Error('instrument-error', `its ${key} has changed from ${pinned[key]} to ${now[key]}`);
}

/** The commands that take a step off its gain, and put it back. Undefined if it has no such setting. */
export function attenuationStep({ analyzer, command }: Analyzer): { on: Command; off: Command } | undefined {
  const [key = '', change = 0] = analyzer.driver.attenuationStep ?? [];
  const setting = settingOf(command(key));
  const stepped = parseFloat(setting?.value ?? '') + change;
  return setting && stepped >= 0 ? { on: setting.to(stepped), off: setting.to(setting.value) } : undefined;
}
