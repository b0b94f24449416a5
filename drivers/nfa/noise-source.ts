import { F50Error } from '../../src/base/errors.js';
import { describeField, isPlainName, parseFlag, parseNumber, unexpected } from '../scpi/values.js';
import type { Receiver } from './driver.js';

// The noise source, as an analyzer drives it.

/** A source's body is in a room, and a few kelvin above it. */
const BODY_K = { least: 250, most: 350 };

/** The model and serial number of the USB source on it. With several, nothing tells which feeds the probe. */
export async function findSmartSource({ analyzer, command }: Receiver): Promise<string | undefined> {
  const names = (await analyzer.send([command('listSources')]))
    .flatMap((list) => describeField(list).replaceAll('"', '').split(','))
    .map((name) => name.trim())
    .filter((name) => isPlainName(name) && /\d/.test(name));
  return names.length === 1 ? names[0] : undefined;
}

export async function sensorK({ analyzer, command }: Receiver, name: string): Promise<number | undefined> {
  const kelvin = (await analyzer.send([command('readSourceTemperature', { name })])).map(parseNumber).at(0);
  if (kelvin === undefined || (kelvin >= BODY_K.least && kelvin <= BODY_K.most)) return kelvin;
  throw unexpected(String(kelvin), "the noise source's temperature in kelvin");
}

/** The 28 V line, and the USB source if there is one. */
export async function fireSource({ analyzer, command }: Receiver, on: boolean, name?: string): Promise<void> {
  const state = on ? 'ON' : 'OFF';
  await analyzer.send([
    command('fireSource', { state }),
    ...(name === undefined ? [] : [command('fireSmartSource', { name, state })]),
  ]);
}

export async function checkFired({ analyzer, command }: Receiver, on: boolean): Promise<void> {
  const states = await analyzer.send([command('readSource')]);
  if (states.some((state) => parseFlag(state) !== on))
    throw new F50Error('instrument-error', `the noise source's drive did not stay ${on ? 'on' : 'off'}`);
}
