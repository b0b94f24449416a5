// A process of its own, which takes bias off if the daemon dies or freezes while it may be on.
// Its input is a line of JSON, and then "on" or "off" with each of the daemon's heartbeats.
import { existsSync } from 'node:fs';
import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import { CATCHABLE_SIGNALS } from '../base/stop-signal.js';
import { lockDataDir } from '../store/data-folder.js';
import { BEAT_MS, GUARDIAN_FILES } from './guardian-link.js';
import { connectAndRemoveBias, type SupplySettings } from './rescue.js';

/** With the ramp after it, bias is off within three seconds. */
const SILENCE_MS = 2000;
/** How long it goes on trying a supply that is out of reach. */
const PATIENCE_MS = 600_000;
const RETRY_MS = 250;

for (const name of CATCHABLE_SIGNALS) process.on(name, () => undefined);
process.stdout.on('error', () => undefined);

const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const { daemonPid, settings } = JSON.parse(String((await lines.next()).value)) as {
  daemonPid: number;
  settings: SupplySettings;
};
const inFolder = (name: string): string => join(settings.dataDir, name);

/** Bias comes first, so nothing waits for the disk. */
function log(message: string): Promise<void> {
  const line = `${JSON.stringify({ timestamp: new Date().toISOString(), message })}\n`;
  return appendFile(inFolder('logs/guardian.log'), line).catch(() => undefined);
}

/** Resolves with whether bias may be on, once the daemon is gone. */
async function watch(): Promise<boolean> {
  const seen = { mayBeOn: false, silentMs: 0 };
  // Counted in beats, so that a pause of the whole machine is not taken for the daemon's.
  const counting = setInterval(() => {
    seen.silentMs += BEAT_MS;
    if (!seen.mayBeOn || seen.silentMs < SILENCE_MS) return;
    clearInterval(counting);
    try {
      // Or it would keep the supply's only connection, and could wake up in the middle of the ramp.
      process.kill(daemonPid, 'SIGKILL');
    } catch {
      // It has just died by itself.
    }
    void log('the daemon froze with bias on, and was killed');
    // One that is stuck in the kernel closes nothing.
    process.stdin.push(null);
  }, BEAT_MS);
  for await (const line of lines) Object.assign(seen, { mayBeOn: line === 'on', silentMs: 0 });
  clearInterval(counting);
  return seen.mayBeOn;
}

async function rescue(): Promise<string> {
  const untilMs = performance.now() + PATIENCE_MS;
  for (;;) {
    const failure = await connectAndRemoveBias(settings).catch(messageOf);
    if (failure === undefined) return 'the daemon ended with bias on; bias is now off';
    // Without its data folder the station is no more, and the address may be someone else's.
    if (performance.now() > untilMs || !existsSync(settings.dataDir)) return `BIAS MAY BE ON: ${failure}`;
    await pause(RETRY_MS);
  }
}

let unlock: (() => void) | undefined;
try {
  unlock = lockDataDir(settings.dataDir, GUARDIAN_FILES.lock);
  await writeFile(inFolder(GUARDIAN_FILES.pid), String(process.pid));
} catch {
  // A broken disk is no reason to leave a device unguarded.
}
process.stdout.write('watching\n');
if (await watch()) await log(await rescue());
unlock?.();
process.exit();
