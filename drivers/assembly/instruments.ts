import { withDeadline } from '../../src/base/waiting.js';
import { SourceSupply } from '../bias/source-supply.js';
import { ScpiBiasSupply } from '../bias/supply.js';
import { ScpiNoiseReceiver } from '../nfa/receiver.js';
import type { Instruments } from '../roles.js';
import type { SessionContext } from '../scpi/session.js';
import { RelaySwitch } from '../switch/rf-switch.js';
import { ScpiNetworkAnalyzer } from '../vna/analyzer.js';
import { isSame, type InstrumentsConfig } from './config.js';

/** Touches nothing: each instrument is connected and recognised when it is first used. */
export function createInstruments(
  config: InstrumentsConfig,
  observers: Pick<SessionContext, 'trace' | 'intercept' | 'wasRecorded'> = {},
): Instruments {
  const context = { visaLibrary: config.visaLibrary, ...observers, turns: new Map() };
  const bias = new ScpiBiasSupply(config.bias, context);
  return {
    vna: new ScpiNetworkAnalyzer(config.vna, context),
    noise: new ScpiNoiseReceiver(config.noise, context, {
      drive: config.sourceSupply && new SourceSupply(config.sourceSupply, context, bias),
      networkChannel: isSame(config.noise, config.vna) ? config.vna.channel : undefined,
      hasDirectPath: config.switch.output?.converter !== undefined,
    }),
    bias,
    switch: new RelaySwitch(config.switch, context),
  };
}

/** Hangs up on all of them; one that will not answer holds up nothing. */
export async function closeInstruments({ vna, noise, bias, switch: rfSwitch }: Instruments): Promise<void> {
  await Promise.allSettled(
    [vna, noise, bias, rfSwitch].map((each) => withDeadline(3000, 'closing', () => each.close())),
  );
}
