import { F50Error } from '../../src/base/errors.js';
import type { ScpiConnection } from './connection.js';
import { hasRestarted } from './dialogue.js';
import type { Driver, Nameplate } from './driver.js';
import { unexpected } from './values.js';

/** How to learn who is on a connection. Nothing that it sends changes a setting or an output. */
export interface Greeting {
  nameplate(connection: ScpiConnection, timeoutMs: number): Promise<Nameplate>;
  restarted(connection: ScpiConnection, timeoutMs: number): Promise<boolean>;
  hasErrorQueue: boolean;
}

export const SCPI_GREETING: Greeting = {
  async nameplate(connection, timeoutMs) {
    // Errors that someone else left must not be taken for ours.
    await connection.exchange('*CLS', 0, timeoutMs);
    const reply = await connection.ask('*IDN?', timeoutMs);
    const [manufacturer, model, serial, ...firmware] = reply.split(',').map((part) => part.trim());
    if (firmware.length === 0 || !/^[\x20-\x7e]+$/.test(reply)) throw unexpected(reply, 'an identity');
    return { manufacturer, model, serial, firmware: firmware.join(',') };
  },
  restarted: async (connection, timeoutMs) => hasRestarted(await connection.ask('*ESR?', timeoutMs)),
  hasErrorQueue: true,
};

/** The driver that the station file names, or else the one that knows this model. */
export function chooseDriver<D extends Driver>(drivers: readonly D[], plate: Nameplate, named?: string): D {
  const label = `${plate.manufacturer},${plate.model}`;
  const driver = drivers.find(({ name, recognises }) => (named ? name === named : recognises.test(label)));
  if (driver) return driver;
  throw new F50Error(
    'unknown-instrument',
    `no driver for this role knows "${label}". Check the address, or set "driver" to the one whose commands ` +
      `it takes: ${drivers.map(({ name }) => name).join(', ')}`,
  );
}

export async function checkLanguage(
  connection: ScpiConnection,
  driver: Driver,
  timeoutMs: number,
): Promise<void> {
  if (driver.language === undefined) return;
  const language = await connection.ask('*LANG?', timeoutMs);
  if (language === driver.language) return;
  if (!/^\w+$/.test(language)) throw unexpected(language, 'the name of a command set');
  throw new F50Error(
    'unsupported-setting',
    `its command set is ${language}. Choose ${driver.language} in its system settings and restart it`,
  );
}
