import { SCPI, SCPI_WITHOUT_STATUS } from '../scpi/framing.js';
import { expectComplete, parseFlags } from '../scpi/values.js';
import type { SwitchDriver } from './driver.js';

export const routeClose: SwitchDriver = {
  name: 'scpi-route',
  recognises: /^(Keysight|Agilent)[^,]*,(11713[B-E]|34980A|L44(45|90|91)A)/i,
  relays: 'channels',
  framing: SCPI,
  // No source shows that an 11713 has any common command but *IDN?.
  adapt: ({ model }) =>
    /^11713/.test(model) ? { framing: SCPI_WITHOUT_STATUS, templates: { wait: '' } } : {},
  optional: ['wait'],
  setup: {},
  commands: {
    open: 'ROUT:OPEN (@{channels})',
    close: 'ROUT:CLOS (@{channels})',
    wait: '*OPC?',
    readClosed: 'ROUT:CLOS? (@{channels})',
  },

  async read(unit, relays) {
    const [reply] = await unit.send([unit.command('readClosed', { channels: relays.join(',') })]);
    const closed = parseFlags(reply, relays.length);
    return Object.fromEntries(relays.map((relay, index) => [relay, Number(closed[index])]));
  },

  async move(unit, changes) {
    // Break before make: the network analyzer must never face the noise source or the amplifier.
    const moves = (['open', 'close'] as const).flatMap((key, state) => {
      const channels = Object.keys(changes).filter((relay) => changes[relay] === state);
      return channels.length > 0 ? [unit.command(key, { channels: channels.join(',') })] : [];
    });
    (await unit.send([...moves, unit.command('wait')])).forEach(expectComplete);
  },
};
