import { F50Error } from '../../src/base/errors.js';
import type { Manner } from './dialogue.js';
import {
  overrideProblem,
  templatesOf,
  type CommandOverrides,
  type Driver,
  type Line,
  type Nameplate,
} from './driver.js';
import { unexpected } from './values.js';

/** How to learn who is on a connection. Nothing that it sends changes a setting or an output. */
export type Greeting = (line: Line) => Promise<Nameplate>;

/** What the station file says of how to speak to an instrument. */
export interface Wishes {
  driver?: string;
  compound?: boolean;
  commands?: CommandOverrides;
  wasRecorded?: Manner['wasRecorded'];
}

/** `*IDN?` is the one query that every family has, so nothing goes before it. */
export const askIdentity: Greeting = async ({ connection, timeoutMs }) => {
  const reply = await connection.ask('*IDN?', timeoutMs);
  const [manufacturer, model, serial, ...firmware] = reply.split(',').map((part) => part.trim());
  if (firmware.length === 0 || !/^[\x20-\x7e]+$/.test(reply)) throw unexpected(reply, 'an identity');
  return { manufacturer, model, serial, firmware: firmware.join(',') };
};

/** The driver that the station file names, or else the one that knows this model. */
function chooseDriver<D extends Driver>(drivers: readonly D[], plate: Nameplate, named?: string): D {
  const label = `${plate.manufacturer},${plate.model}`;
  const driver = drivers.find(({ name, recognises }) => (named ? name === named : recognises.test(label)));
  if (driver) return driver;
  throw new F50Error(
    'unknown-instrument',
    `no driver for this role knows "${label}". Check the address, or set "driver" to the one whose commands ` +
      `it takes: ${drivers.map(({ name }) => name).join(', ')}`,
  );
}

/** Settles which driver serves the unit and in what manner, and empties the unit's error queue. */
export async function recognise<D extends Driver>(
  drivers: readonly D[],
  plate: Nameplate,
  line: Line,
  wishes: Wishes,
): Promise<{ driver: D; manner: Manner }> {
  const driver = chooseDriver(drivers, plate, wishes.driver);
  const {
    framing = driver.framing,
    templates,
    handOverTo,
    preamplifierToHz,
  } = (await driver.adapt?.(plate, line)) ?? {};
  if (handOverTo && !wishes.driver) return recognise(drivers, plate, line, { ...wishes, driver: handOverTo });
  await framing.clearErrors(line);
  const overrides = Object.entries(wishes.commands ?? {}).filter(([key]) => !driver.retired?.includes(key));
  for (const [key, text = ''] of overrides) {
    const problem = overrideProblem(driver, key, text);
    if (problem) throw new F50Error('bad-config', `commands.${key}: ${problem}`);
  }
  return {
    driver,
    manner: {
      framing,
      compound: wishes.compound ?? framing.compound,
      templates: { ...templatesOf(driver), ...templates, ...Object.fromEntries(overrides) },
      overridden: overrides.map(([key]) => key),
      untried: driver.ifPresent?.filter((key) => wishes.commands?.[key] === undefined) ?? [],
      preamplifierToHz,
      wasRecorded: wishes.wasRecorded,
    },
  };
}
