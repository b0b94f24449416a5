// A process of its own, which lets a script run only while its reservation is known to hold, whatever becomes of
// `f50 reserve`. Each line of its input is the time until which it holds, on the system's monotonic clock, or "done".
import { createInterface } from 'node:readline';
import { CATCHABLE_SIGNALS } from '../../base/stop-signal.js';
import { kill, resume, suspend } from './script-processes.js';

const TICK_MS = 100;
/** Whatever wakes a frozen holder may wake its script too, so that is killed while the station is still reserved. */
const SILENCE_MS = 5000;

for (const name of CATCHABLE_SIGNALS) process.on(name, () => undefined);

const script = { pid: Number(process.argv[2]), reservation: process.argv[3] };
const seen = { heldUntilMs: Infinity, silentMs: 0 };
let suspended: number[] = [];

setInterval(() => {
  seen.silentMs += TICK_MS;
  if (seen.silentMs > SILENCE_MS) {
    kill(script);
    process.exit(1);
  }
  const holds = Number(process.hrtime.bigint()) / 1e6 < seen.heldUntilMs;
  if (holds) resume(suspended.splice(0));
  else if (suspended.length === 0) suspended = suspend(script);
}, TICK_MS);

for await (const line of createInterface({ input: process.stdin })) {
  if (line === 'done') {
    // What a script leaves behind must not wake up without a reservation.
    if (suspended.length > 0) kill(script);
    process.exit();
  }
  Object.assign(seen, { heldUntilMs: Number(line), silentMs: 0 });
}
kill(script);
process.exit(1);
