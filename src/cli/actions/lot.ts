import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { filter, pairwise } from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { placingWords } from '../../base/placing-words.js';
import { CATCHABLE_SIGNALS, listenForStop } from '../../base/stop-signal.js';
import { sleep, withController, withDeadline } from '../../base/waiting.js';
import { readLotFile, type LotPlan } from '../../config/lot-file.js';
import { oneLine } from '../../formats/text/text.js';
import type { Operator } from '../../lot/parts.js';
import { runLot, type LotProgress } from '../../lot/run-lot.js';
import type { StationClient } from '../../mqtt/client/client.js';
import { verdictOnError } from '../../mqtt/client/supervise.js';
import { enterKey } from '../terminal/enter-key.js';
import { dieText, lotText } from '../terminal/lot-text.js';
import { EXIT_STATUS, printError } from '../terminal/terminal.js';
import { withClient, type ClientFlags } from './connect.js';

const POLL_MS = 250;
const CONNECT_RETRY_MS = 2000;

function tell(message: string): void {
  console.error(oneLine(`${new Date().toTimeString().slice(0, 8)} ${message}`));
}

/** A lot may have no terminal, so a file can answer too. */
function operatorOf(
  { folder, lot: name, operatorTimeoutS }: LotPlan,
  enter: ReturnType<typeof enterKey>,
): Operator {
  const path = join(folder, `${name}.done`);
  const ask = async (deed: string, signal: AbortSignal): Promise<void> => {
    rmSync(path, { force: true });
    tell(`Bias is off. ${deed}, then press Enter, or create the file ${path}`);
    const answered = async (asking: AbortController): Promise<void> => {
      enter.pressed(asking.signal).then(
        (isPressed) => isPressed && asking.abort(),
        () => undefined,
      );
      while (!asking.signal.aborted && !existsSync(path))
        await sleep(POLL_MS, asking.signal).catch(() => undefined);
      asking.abort();
    };
    const late = new F50Error(
      'interrupted',
      `nobody answered within operatorTimeoutS, ${operatorTimeoutS} s`,
    );
    await withDeadline(1000 * operatorTimeoutS, late, (own) => withController(own, answered), signal);
    rmSync(path, { force: true });
  };
  return {
    tell,
    load: (wafer, signal) => ask(`Load and align wafer ${wafer}`, signal),
    place: (standard, signal) => ask(placingWords(standard), signal),
  };
}

/** After a reboot, the lot may start before its broker. */
async function withPatientClient(
  flags: ClientFlags & { patience: number },
  signal: AbortSignal,
  work: (client: StationClient) => Promise<void>,
): Promise<void> {
  for (let [untilMs, isTold] = [performance.now() + 1000 * flags.patience, false]; ; isTold = true) {
    try {
      await withClient(flags, work);
      return;
    } catch (error) {
      const { code, message } = toF50Error(error);
      if (code !== 'broker-unreachable' || performance.now() > untilMs) throw error;
      if (!isTold) tell(`waiting for the broker: ${message}`);
      await sleep(CONNECT_RETRY_MS, signal);
    }
  }
}

/** Bias counts as off only if the station says so now. */
async function isBiasOff(client: StationClient): Promise<boolean> {
  const reply = await client.request('status', {}).catch(() => undefined);
  return reply?.status.bias === 'off' && reply.status.activity !== 'running';
}

export async function lot(path: string, flags: ClientFlags & { patience: number }): Promise<void> {
  const plan = await readLotFile(path);
  // A night must outlast the login that started it.
  process.on('SIGHUP', () => undefined);
  const stop = listenForStop(CATCHABLE_SIGNALS.filter((name) => name !== 'SIGHUP'));
  const [stopping, enter] = [new AbortController(), enterKey()];
  void stop.asked.then((cause) => {
    tell('stopping; waiting to hear that bias is off');
    stopping.abort(stop.failure ?? new F50Error('aborted', `stopped by ${String(cause)}`));
  });
  const options = {
    signal: stopping.signal,
    patienceMs: 1000 * flags.patience,
    operator: operatorOf(plan, enter),
    onDie: (progress: LotProgress) => tell(dieText(progress, plan.wafers.length)),
  };
  try {
    await withPatientClient(flags, stopping.signal, async (client) => {
      client.presence$
        .pipe(
          pairwise(),
          filter(([before, now]) => before === 'online' && now !== 'online'),
        )
        .subscribe(() => tell('the station is out of reach; waiting for it'));
      const wafers = await runLot(plan, client, options).catch(async (error: unknown) => {
        if (client.lastKnown.status && !(await isBiasOff(client)))
          process.exitCode = EXIT_STATUS['bias-not-off'];
        throw error;
      });
      console.log(
        flags.json
          ? JSON.stringify({ lot: plan.lot, wafers })
          : `Lot ${plan.lot} is finished.\n${lotText(wafers)}`,
      );
    });
  } catch (caught) {
    const error = toF50Error(caught);
    printError(error);
    if (flags.json) console.log(JSON.stringify({ ok: false, error }));
    process.exitCode ??= EXIT_STATUS[error.code === 'aborted' ? 'aborted' : verdictOnError(error)];
    if (process.exitCode === EXIT_STATUS['bias-not-off'])
      console.error('f50: bias is NOT confirmed off: do not move the prober');
    console.error('f50: the lot is stopped. The same command goes on from here.');
  } finally {
    enter.close();
  }
}
