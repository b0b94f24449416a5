// A process of its own, which takes bias off if its parent dies or freezes while it may be on.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import { BehaviorSubject } from 'rxjs';
import { messageOf } from '../base/errors.js';
import { CATCHABLE_SIGNALS } from '../base/stop-signal.js';
import { BEAT_MS, GuardianLink, lockFileOf, lockSupply, type Briefing } from './guardian-link.js';
import { connectAndRemoveBias } from './supply.js';

/** With the ramp after it, bias is off within three seconds. */
const SILENCE_MS = 2000;
const RETRY_MS = 250;
/** Time enough for the last guardian to finish its ramp, and for one that was killed to let go of its lock. */
const HANDOVER_MS = { finishing: 5000, dying: 1000, poll: 25 };

for (const name of CATCHABLE_SIGNALS) process.on(name, () => undefined);
process.stdout.on('error', () => undefined);

const input = createInterface({ input: process.stdin });
let isOrphaned = false;
input.once('close', () => (isOrphaned = true));
const lines = input[Symbol.asyncIterator]();
const { parentPid, settings, isStandby } = JSON.parse(String((await lines.next()).value)) as Briefing;
const inFolder = (name: string): string => join(settings.dataDir, name);
const holderFile = inFolder(`${lockFileOf(settings)}.pid`);

/** Bias comes first, so nothing waits for the disk. */
function log(message: string): Promise<void> {
  const line = `${JSON.stringify({ timestamp: new Date().toISOString(), message })}\n`;
  return appendFile(inFolder('logs/guardian.log'), line).catch(() => undefined);
}

function ignoringFailure(act: () => void): void {
  try {
    act();
  } catch {
    // Neither a broken disk nor a process that has just died stands in the way.
  }
}

/** The lock lasts as long as this process. */
async function lockWithin(durationMs: number, isWanted = () => true): Promise<boolean> {
  for (const untilMs = performance.now() + durationMs; ;) {
    const unlock = lockSupply(settings);
    if (unlock) {
      process.once('exit', unlock);
      for (const path of [holderFile, inFolder('guardian.pid')])
        ignoringFailure(() => writeFileSync(path, String(process.pid)));
      return true;
    }
    if (performance.now() > untilMs || !isWanted()) return false;
    await pause(HANDOVER_MS.poll);
  }
}

/** Takes the last guardian's place, and with it the duty. False if the parent has gone, and the last one carries on. */
async function relieve(): Promise<boolean> {
  if (await lockWithin(HANDOVER_MS.finishing, () => !isOrphaned)) return true;
  if (isOrphaned) return false;
  ignoringFailure(() => {
    const pid = Number(readFileSync(holderFile, 'utf8'));
    if (pid > 1) process.kill(pid, 'SIGKILL');
  });
  // Failing this, to guard beside it is better than not at all.
  await lockWithin(HANDOVER_MS.dying);
  return true;
}

/** Resolves with whether bias may be on, once the parent is gone. */
async function watch(): Promise<boolean> {
  const seen = { mayBeOn: false, silentMs: 0 };
  // Counted in beats, so that a pause of the whole machine is not taken for the parent's.
  const counting = setInterval(() => {
    seen.silentMs += BEAT_MS;
    if (!seen.mayBeOn || seen.silentMs < SILENCE_MS) return;
    clearInterval(counting);
    // Or it would keep the supply's only connection, and could wake up in the middle of the ramp.
    ignoringFailure(() => process.kill(parentPid, 'SIGKILL'));
    void log(`the ${isStandby ? 'guardian' : 'daemon'} froze with bias on, and was killed`);
    // One that is stuck in the kernel closes nothing.
    process.stdin.push(null);
  }, BEAT_MS);
  for await (const line of lines) {
    Object.assign(seen, { mayBeOn: line === 'on', silentMs: 0 });
    process.stdout.write(`${line}\n`);
  }
  clearInterval(counting);
  return seen.mayBeOn;
}

/** A guardian at work is itself guarded. */
async function rescue(): Promise<void> {
  const duty$ = new BehaviorSubject(true);
  const standby = new GuardianLink({ settings, isStandby: true }, duty$);
  // Without its data folder the station is no more, and the address may be someone else's.
  for (let tries = 0; tries === 0 || existsSync(settings.dataDir); tries++) {
    const failure = await connectAndRemoveBias(settings).catch(messageOf);
    if (failure === undefined) {
      await log('the daemon ended with bias on; bias is now off');
      break;
    }
    if (tries === 0) void log(`BIAS MAY BE ON, and the guardian keeps trying: ${failure}`);
    await pause(RETRY_MS);
  }
  duty$.next(false);
  await standby.close();
}

/** A standby leaves the lock to a successor that has killed its parent. */
async function succeed(): Promise<boolean> {
  await pause(HANDOVER_MS.dying / 2);
  return existsSync(settings.dataDir) && lockWithin(0);
}

if (isStandby ? (await watch()) && (await succeed()) : (await relieve()) && (await watch())) await rescue();
process.exit();
