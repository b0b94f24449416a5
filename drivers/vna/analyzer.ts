import type { z } from 'zod';
import { F50Error } from '../../src/base/errors.js';
import type { ComplexValue, OnePortPoint, TwoPortPoint } from '../../src/rf/types.js';
import type { NetworkAnalyzer, NetworkSweep, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import { Session, type SessionContext } from '../scpi/session.js';
import { splitEvenly, SweepingInstrument } from '../scpi/sweeping.js';
import { parseFlag } from '../scpi/values.js';
import { PARAMETERS, VnaChannel, type Parameter } from './channel.js';
import { VNA_DRIVERS, type vnaSchema } from './config.js';
import type { VnaDriver } from './driver.js';

const TRIAL_POINTS = 3;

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
  constructor(
    private readonly config: z.output<typeof vnaSchema>,
    context: SessionContext,
  ) {
    super(new Session('vna', VNA_DRIVERS, { ...config, ...context }), config);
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
      .rehearse(signal, (dialogue) => this.measure(dialogue, short, PARAMETERS))
      .finally(() => this.stopSoon());
  }

  protected stop(dialogue: Dialogue<VnaDriver>): Promise<void> {
    return this.channel(dialogue).stop();
  }

  private channel(dialogue: Dialogue<VnaDriver>): VnaChannel {
    return new VnaChannel(dialogue, this.config.channel, (expectedMs) => this.allowanceMs(expectedMs));
  }

  private async measure(
    dialogue: Dialogue<VnaDriver>,
    sweep: NetworkSweep,
    wanted: readonly Parameter[],
  ): Promise<Row[]> {
    const frequenciesHz = frequenciesOf(sweep);
    this.checkBand(dialogue, sweep.startHz, sweep.stopHz);
    if (sweep.powerDbm > this.config.maxPowerDbm) {
      throw new F50Error(
        'unsupported-setting',
        `${sweep.powerDbm} dBm is above instruments.vna.maxPowerDbm, which is ${this.config.maxPowerDbm}`,
      );
    }
    const runs: Row[][] = [];
    for (const run of splitEvenly(frequenciesHz, this.limitsOf(dialogue).maxPoints)) {
      const part = { ...sweep, startHz: run[0], stopHz: run[run.length - 1], points: run.length };
      const traces = await this.channel(dialogue).measure(part, run, wanted);
      runs.push(
        run.map((frequencyHz, index) => ({ frequencyHz, values: traces.map((trace) => trace[index]) })),
      );
    }
    return runs.flat();
  }
}
