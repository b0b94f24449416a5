import type * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import type { ComplexValue, OnePortPoint, TwoPortPoint } from '../../src/rf/types.js';
import type { ChannelReport, NetworkAnalyzer, NetworkSweep, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import { Session, type SessionContext } from '../scpi/session.js';
import { checkTuning, splitEvenly, SweepingInstrument } from '../scpi/sweeping.js';
import { expectComplete, parseDoubles, parseFlag } from '../scpi/values.js';
import { allowsLongReads } from '../transport/create-link.js';
import { ChannelMemory, VnaChannel } from './channel.js';
import { VNA_DRIVERS, type vnaSchema } from './config.js';
import type { VnaDriver } from './driver.js';
import { PARAMETERS, type Parameter } from './traces.js';

const TRIAL_POINTS = 3;
/** 60 dB of gain: anything above it is a corrupt number. */
const LARGEST_S = 1000;
const RETUNE_MS = 0.2;
const RETRACE_MS = 50;

interface Row {
  frequencyHz: number;
  values: ComplexValue[];
}

function frequenciesOf(sweep: NetworkSweep): number[] {
  const { startHz, stopHz, points, averages, ifBandwidthHz, powerDbm } = sweep;
  const valid =
    [points, averages].every((count) => Number.isInteger(count) && count >= 1) &&
    [startHz, stopHz, ifBandwidthHz, powerDbm].every(Number.isFinite) &&
    ifBandwidthHz > 0 &&
    (points === 1 ? stopHz >= startHz : stopHz > startHz);
  if (!valid) throw new F50Error('out-of-range', `Not a valid sweep: ${JSON.stringify(sweep)}`);
  const stepHz = points === 1 ? 0 : (stopHz - startHz) / (points - 1);
  return Array.from({ length: points }, (_, index) =>
    index > 0 && index === points - 1 ? stopHz : startHz + index * stepHz,
  );
}

export class ScpiNetworkAnalyzer extends SweepingInstrument<VnaDriver> implements NetworkAnalyzer {
  private readonly memory = new ChannelMemory();

  constructor(
    private readonly config: z.output<typeof vnaSchema>,
    context: SessionContext,
  ) {
    super(new Session('vna', VNA_DRIVERS, { ...config, ...context }), config);
  }

  prepare(sweep: NetworkSweep, signal: AbortSignal): Promise<ChannelReport> {
    return this.sweep(signal, async (dialogue) => {
      const { settings, isDoubtful } = await this.channel(dialogue).configure(
        this.partsOf(dialogue, sweep)[0].part,
      );
      return { settings, isDoubtful };
    });
  }

  async release(signal: AbortSignal): Promise<void> {
    if (this.memory.loan.isOpen) await this.session.run(signal, (dialogue) => this.stop(dialogue));
  }

  override close(): Promise<void> {
    if (this.memory.loan.isOpen && !this.isSweeping) this.stopSoon();
    return super.close();
  }

  async measureTwoPort(sweep: NetworkSweep, signal: AbortSignal): Promise<TwoPortPoint[]> {
    const rows = await this.sweep(signal, (dialogue) => this.measure(dialogue, sweep, PARAMETERS));
    return rows.map(({ frequencyHz, values: [s11, s12, s21, s22] }) => ({ frequencyHz, s11, s12, s21, s22 }));
  }

  async measureReflection(port: 1 | 2, sweep: NetworkSweep, signal: AbortSignal): Promise<OnePortPoint[]> {
    const parameter = port === 1 ? 'S11' : 'S22';
    const rows = await this.sweep(signal, (dialogue) => this.measure(dialogue, sweep, [parameter]));
    return rows.map(({ frequencyHz, values: [s11] }) => ({ frequencyHz, s11 }));
  }

  ensureRfOff(signal: AbortSignal): Promise<void> {
    return this.session.run(signal, (dialogue) => this.channel(dialogue).ensureRfOff());
  }

  checkRfOff(signal: AbortSignal): Promise<void> {
    return this.session.run(signal, async (dialogue) => {
      const [rf] = await dialogue.send([dialogue.command('readRf')]);
      if (parseFlag(rf)) throw new F50Error('instrument-error', 'RF has come on');
    });
  }

  tryCommands(sweep: NetworkSweep, signal: AbortSignal): Promise<TrialReport> {
    const short = { ...sweep, points: Math.min(sweep.points, TRIAL_POINTS) };
    return this.session
      .rehearse(signal, (dialogue) =>
        this.measure(dialogue, short, PARAMETERS).then(() => this.stop(dialogue)),
      )
      .finally(() => this.stopSoon());
  }

  protected stop(dialogue: Dialogue<VnaDriver>): Promise<void> {
    return this.channel(dialogue).release();
  }

  private channel(dialogue: Dialogue<VnaDriver>): VnaChannel {
    const { channel, maxPowerDbm } = this.config;
    return new VnaChannel(
      { dialogue, channel, command: (key, values) => dialogue.command(key, { channel, ...values }) },
      this.memory,
      maxPowerDbm,
    );
  }

  /** The sweep in parts that the analyzer takes, each with its frequencies. */
  private partsOf(
    dialogue: Dialogue<VnaDriver>,
    sweep: NetworkSweep,
  ): { part: NetworkSweep; run: number[] }[] {
    const frequenciesHz = frequenciesOf(sweep);
    this.checkBand(dialogue, sweep.startHz, sweep.stopHz);
    if (sweep.powerDbm > this.config.maxPowerDbm) {
      throw new F50Error(
        'unsupported-setting',
        `${sweep.powerDbm} dBm is above instruments.vna.maxPowerDbm, which is ${this.config.maxPowerDbm}`,
      );
    }
    return splitEvenly(frequenciesHz, this.limitsOf(dialogue).maxPoints).map((run) => ({
      part: { ...sweep, startHz: run[0], stopHz: run[run.length - 1], points: run.length },
      run,
    }));
  }

  private async measure(
    dialogue: Dialogue<VnaDriver>,
    sweep: NetworkSweep,
    wanted: readonly Parameter[],
  ): Promise<Row[]> {
    const runs: Row[][] = [];
    for (const { part, run } of this.partsOf(dialogue, sweep))
      runs.push(await this.measurePart(this.channel(dialogue), part, run, wanted));
    return runs.flat();
  }

  private async measurePart(
    channel: VnaChannel,
    sweep: NetworkSweep,
    frequenciesHz: number[],
    wanted: readonly Parameter[],
  ): Promise<Row[]> {
    const { dialogue, command } = channel.line;
    const { sweepMs } = await channel.configure(sweep);
    const leastMs = sweep.points * (1000 / sweep.ifBandwidthHz + RETUNE_MS);
    // A corrected sweep drives each port in turn.
    const allowanceMs = this.allowanceMs(2 * sweep.averages * (Math.max(sweepMs, leastMs) + RETRACE_MS));
    const start = [command('rfOn'), command('clearAverages'), command('trigger')];
    const inOneMessage = allowsLongReads(this.config);
    if (!inOneMessage) {
      await dialogue.send(start);
      await this.poller.awaitEnd(dialogue, allowanceMs);
    }
    // Where a read may last, RF goes off in the sweep's own message, so that it does even if this process dies.
    const [wait, rfOff] = [command('wait'), command('rfOff')].map((each) => ({
      ...each,
      joined: inOneMessage,
    }));
    const [rf, stimulus] = [command('readRf'), command('readStimulus')];
    const traces = wanted.map((parameter) => ({
      ...channel.traces.question(parameter),
      data: command('readTrace'),
    }));
    const answers = await dialogue.answers(
      [
        ...(inOneMessage ? start : []),
        wait,
        rfOff,
        rf,
        ...traces.flatMap(({ commands, data }) => [...commands, data]),
        stimulus,
      ],
      inOneMessage ? allowanceMs : 0,
    );
    expectComplete(answers.of(wait));
    channel.confirmRfOff(answers.of(rf));
    checkTuning(parseDoubles(answers.of(stimulus), sweep.points, Infinity), frequenciesHz);
    const parts = traces.map(({ judge, data }) => {
      judge(answers);
      return parseDoubles(answers.of(data), 2 * sweep.points, LARGEST_S);
    });
    return frequenciesHz.map((frequencyHz, point) => ({
      frequencyHz,
      values: parts.map((trace) => ({ re: trace[2 * point], im: trace[2 * point + 1] })),
    }));
  }
}
