import type { Instruments } from '../../drivers/roles.js';
import { withDeadline } from '../waiting.js';

/** Hangs up on all of them; one that will not answer holds up nothing. */
export async function closeInstruments({ vna, noise, bias, switch: rfSwitch }: Instruments): Promise<void> {
  await Promise.allSettled(
    [vna, noise, bias, rfSwitch].map((each) => withDeadline(3000, 'closing', () => each.close())),
  );
}
