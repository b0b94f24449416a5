import { Session, type SessionContext } from '../scpi/session.js';
import { parseAddress } from '../transport/address.js';
import { BIAS_DRIVERS, type SupplyConfig } from './config.js';
import type { BiasDriver } from './driver.js';

type Connection = Omit<SupplyConfig, 'rangeV' | 'remoteSense' | 'lowestRangeA'>;

/** Set-up keys that would undo a choice made at the front panel or in an override. */
function unwantedSetup({ commands = {}, highCapacitance }: Connection): string[] {
  return [
    ...(highCapacitance === undefined ? ['highCapacitance'] : []),
    ...('measureAutoRange' in commands ? ['measureRange', 'lowestRange'] : []),
  ].filter((key) => !(key in commands));
}

function tailored(driver: BiasDriver, config: Connection): BiasDriver {
  const unwanted = unwantedSetup(config).filter((key) => key in driver.setup);
  const own = {
    ...driver,
    setup: { ...driver.setup, ...Object.fromEntries(unwanted.map((key) => [key, ''])) },
  };
  const address = parseAddress(config.address);
  // The choice of protocol is a GPIB one, and the station file's word stands.
  const isSettled = config.compound !== undefined || (address.kind === 'visa' && address.serial);
  if (isSettled || !driver.takesCompound) return own;
  return {
    ...own,
    adapt: async (plate, line) =>
      (await driver.takesCompound?.(plate, line)) ? {} : { framing: { ...driver.framing, compound: false } },
  };
}

/** A session whose drivers send only what this station file wants. */
export function supplySession(
  name: string,
  config: Connection,
  context: SessionContext,
): Session<BiasDriver> {
  const drivers = BIAS_DRIVERS.map((driver) => tailored(driver, config));
  return new Session(name, drivers, { ...config, ...context });
}
