import { filter, firstValueFrom } from 'rxjs';
import type { SimulatedBench } from '../../sims/physics/types.js';
import { TIMING } from '../../sims/scpi/timing.js';
import { startSimulation } from '../../sims/station.js';
import { sleep } from '../../src/base/waiting.js';
import { biasSettingsSchema, DEFAULT_AVERAGES } from '../../src/contract/settings.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { median } from '../../src/numerics/statistics.js';
import { calibrate } from '../rig/calibrate.js';
import { completed, elapsedMs, inScratch, OWN_PORTS, repeated, withDaemon } from '../rig/measuring.js';
import type { SpeedRow } from './extraction.js';

const GRID = { vds: [1, 1.5, 2, 2.5], ids: [0.004, 0.008, 0.012, 0.0174, 0.022] };
const POINTS = GRID.vds.length * GRID.ids.length;
const WAFER_DIES = 10;
const BIAS = biasSettingsSchema.parse({});

/** The least averaging makes the shortest sweeps, and so the hardest case for overhead. */
const BRISK = { network: { ifBandwidthHz: 1000 }, noise: { averages: 1 } };

type Interval = [startMs: number, endMs: number];

/** Where two instruments are busy at once, that time counts once. */
function unionMs(intervals: readonly Interval[]): number {
  let [totalMs, untilMs] = [0, 0];
  for (const [startMs, endMs] of intervals.toSorted(([a], [b]) => a - b)) {
    totalMs += Math.max(0, endMs - Math.max(startMs, untilMs));
    untilMs = Math.max(untilMs, endMs);
  }
  return totalMs;
}

/** Records, on the bench's side, what the instruments must take from now on. */
function timeInstruments(
  bench: SimulatedBench,
): () => { busyMs: number; settlingMs: number; sinceBiasOffMs: number } {
  const intervals: Interval[] = [];
  const now = { gate: 0, drain: 0, input: 'noise', steps: 0, moves: 0, offAtMs: 0 };
  const [spend, setSupply, setInput] = [
    bench.spend.bind(bench),
    bench.setSupply.bind(bench),
    bench.setInput.bind(bench),
  ];
  bench.spend = (simulatedMs, signal) => {
    intervals.push([performance.now(), performance.now() + simulatedMs]);
    return spend(simulatedMs, signal);
  };
  bench.setSupply = (terminal, state) => {
    if (state.on && state.volts !== now[terminal]) now.steps++;
    now[terminal] = state.volts;
    // The last time that bias was on is when it went off.
    if (bench.biasOn) now.offAtMs = performance.now();
    setSupply(terminal, state);
  };
  bench.setInput = (position) => {
    if (position !== 'none' && position !== now.input) [now.input, now.moves] = [position, now.moves + 1];
    setInput(position);
  };
  return () => ({
    busyMs: unionMs(intervals),
    sinceBiasOffMs: performance.now() - now.offAtMs,
    settlingMs: now.steps * BIAS.stepDelayMs + POINTS * BIAS.settleMs + now.moves * TIMING.relayMs,
  });
}

/** From the request to the result, with bias on and a sweep under way. */
async function abortMs(client: StationClient, id: string): Promise<number> {
  const sweeping$ = client
    .events(['progress'], id)
    .pipe(filter(({ message }) => 'step' in message && message.step === 'noise'));
  const sweeping = firstValueFrom(sweeping$);
  const ended = runJob(client, 'measure', { id, averages: 100, bias: [{ vds: 2.5, ids: 0.022 }] });
  await sweeping;
  return elapsedMs(() => Promise.all([client.request('abort', { id }), ended]));
}

function timeJob(name: string, settings: object): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const simulation = await startSimulation({ bench: { kind: 'ordinary', timeScale: 1 } });
    const calibration = { enr: 'enr.csv', inputPath: 'input-path.s2p', sweeps: 1, averages: 1 };
    const stationFile = await simulation.writeStation(folder, {
      ...OWN_PORTS,
      ...settings,
      bias: BIAS,
      calibration,
    });
    return withDaemon(stationFile, async (client) => {
      await calibrate(client, simulation.bench);
      const read = timeInstruments(simulation.bench);
      const jobMs = await elapsedMs(async () =>
        completed(await runJob(client, 'measure', { id: 'sweep', grid: GRID })),
      );
      const { busyMs, settlingMs, sinceBiasOffMs } = read();
      const abortsMs = await repeated(3, (index) => abortMs(client, `abort-${index}`));
      return [
        {
          name: `A job of ${POINTS} points, ${name}: request to result`,
          value: jobMs / 1000,
          unit: 's',
          goal: '',
        },
        { name: "The instruments' busy time in it", value: busyMs / 1000, unit: 's', goal: '' },
        { name: 'Their settling time', value: settlingMs / 1000, unit: 's', goal: '' },
        { name: 'From bias off to the result', value: sinceBiasOffMs / 1000, unit: 's', goal: '≤ 2' },
        {
          name: 'Job over busy and settling time',
          value: jobMs / (busyMs + settlingMs),
          unit: '×',
          goal: '≤ 1.02',
        },
        {
          name: 'Abort to result with bias off, worst of 3',
          value: Math.max(...abortsMs),
          unit: 'ms',
          goal: '≤ 1000',
        },
      ];
    }).finally(() => simulation.close());
  });
}

/** A job for each die at one bias, with the default calibration. The prober's moves take no time. */
export function waferRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const simulation = await startSimulation({ bench: { kind: 'ordinary', timeScale: 1 } });
    const { bench } = simulation;
    const dies = bench.dies.filter(({ kind }) => kind === 'good').slice(0, WAFER_DIES);
    return withDaemon(await simulation.writeStation(folder, OWN_PORTS), async (client) => {
      const spend = bench.spend.bind(bench);
      bench.spend = () => Promise.resolve();
      await calibrate(client, bench);
      bench.spend = spend;
      const read = timeInstruments(bench);
      const rows: SpeedRow[] = [];
      for (const [recipe, averages] of [
        ['screen', DEFAULT_AVERAGES],
        ['screen', 'auto'],
        ['lna', 'auto'],
      ] as const) {
        const beforeMs = read().busyMs;
        const lagsMs: number[] = [];
        const waferMs = await elapsedMs(() =>
          repeated(dies.length, async (index) => {
            bench.place(dies[index]);
            completed(
              await runJob(client, 'measure', { id: `${recipe}-${averages}-${index}`, recipe, averages }),
            );
            lagsMs.push(read().sinceBiasOffMs);
          }),
        );
        const [dieS, busyS] = [waferMs, read().busyMs - beforeMs].map((ms) => ms / 1000 / dies.length);
        rows.push(
          {
            name: `A one-bias die, recipe ${recipe}, averages ${averages}: request to result`,
            value: dieS,
            unit: 's',
            goal: '',
          },
          { name: "The instruments' busy time in it", value: busyS, unit: 's', goal: '' },
          { name: 'From bias off to the result', value: median(lagsMs), unit: 'ms', goal: '≤ 150' },
          { name: 'Dies an hour', value: 3600 / dieS, unit: '', goal: '' },
        );
      }
      return rows;
    }).finally(() => simulation.close());
  });
}

export const overheadRows = (): Promise<SpeedRow[]> => timeJob('default settings', {});
export const briskRows = (): Promise<SpeedRow[]> => timeJob('shortest sweeps', BRISK);

/** The bench waits for nothing and the circuit is unknown, so that extraction never rests. */
export function responseRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const simulation = await startSimulation({ bench: { kind: 'ordinary' } });
    return withDaemon(await simulation.writeStation(folder, OWN_PORTS), async (client) => {
      await calibrate(client, simulation.bench);
      const firstPoint = firstValueFrom(client.events(['point']));
      const grid = { vds: GRID.vds, ids: { from: 0.004, to: 0.022, points: 100 } };
      const ended = runJob(client, 'measure', { id: 'busy', device: 'unknown', grid });
      await firstPoint;
      const statusMs = await repeated(200, async () => {
        await sleep(20, new AbortController().signal);
        return elapsedMs(() => client.request('status', {}));
      });
      const answerMs = await elapsedMs(() => client.request('abort', { id: 'busy' }));
      if ((await ended).outcome !== 'aborted') throw new Error('the job ended before it was timed');
      return [
        {
          name: 'Status during extraction, worst of 200',
          value: Math.max(...statusMs),
          unit: 'ms',
          goal: '≤ 100',
        },
        { name: 'Answer to abort during extraction', value: answerMs, unit: 'ms', goal: '≤ 100' },
      ];
    }).finally(() => simulation.close());
  });
}
