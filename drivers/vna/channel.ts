import { F50Error } from '../../src/base/errors.js';
import { formatGhz } from '../../src/rf/units.js';
import type { ChannelReport, NetworkSweep } from '../roles.js';
import type { Command } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { parseSetting, settingOf } from '../scpi/settings.js';
import { sameTuning } from '../scpi/sweeping.js';
import { describeField, isPlainName, parseFlag, parseNumber } from '../scpi/values.js';
import type { ChannelLine } from './driver.js';
import { Loan, type Restorable } from './loan.js';
import { areWithin, ChannelSource, type PowersDbm } from './source.js';
import { Traces } from './traces.js';

type Grid = Pick<NetworkSweep, 'startHz' | 'stopHz' | 'points'>;

interface TakenOver extends ChannelReport {
  powersDbm: PowersDbm;
}

/** What is known of the user's channel from one connection to the next. */
export class ChannelMemory {
  readonly loan = new Loan();
  /** Where the attenuators stood when the analyzer last had no doubt of its correction. */
  calibratedAttenuators?: string;
  /** The name and time of that correction, if the analyzer tells them. */
  calSet?: string;
}

const describeGrid = ({ startHz, stopHz, points }: Grid): string =>
  `${points} points from ${formatGhz(startHz)} to ${formatGhz(stopHz)}`;

/** Of a name in its quotes. Deleting the selected trace leaves none selected. */
const isNotUsersTrace = (name: string): boolean => /^.(f50_S\d\d)?.$/i.test(name);

/** Borrows the user's calibrated channel, without touching what its calibration rests on, and gives it back. */
export class VnaChannel {
  readonly traces: Traces;
  private readonly source: ChannelSource;

  constructor(
    readonly line: ChannelLine,
    private readonly memory: ChannelMemory,
    private readonly maxPowerDbm: number,
  ) {
    this.traces = new Traces(line);
    this.source = new ChannelSource(line);
  }

  async ensureRfOff(): Promise<void> {
    if (!this.line.dialogue.known.has('rf-off')) await this.switchRfOff();
  }

  confirmRfOff(rf: Field): void {
    if (parseFlag(rf)) throw new F50Error('instrument-error', 'RF stays on');
    this.line.dialogue.known.set('rf-off', true);
  }

  /** Stops any sweep of ours, and puts the user's settings back. RF goes off first, as their power may be higher. */
  async release(): Promise<void> {
    const { dialogue, command } = this.line;
    const { loan } = this.memory;
    if (!loan.isOpen) return this.ensureRfOff();
    dialogue.known.clear();
    await this.switchRfOff();
    await dialogue.sendAbort([command('abort')]);
    await dialogue.send(await this.traces.deletions());
    await dialogue.send(await loan.repayment(dialogue));
    loan.close();
  }

  /**
   * Also gives the length of one sweep. The settings are read back even when none was sent, so that RF never comes
   * on at a power that someone chose on the front panel.
   */
  async configure(sweep: NetworkSweep): Promise<ChannelReport & { sweepMs: number }> {
    const { dialogue, command } = this.line;
    const earlier = dialogue.known.get('taken-over') as TakenOver | undefined;
    const { powersDbm, ...report } = await this.apply(sweep, earlier);
    const queries = (['readStart', 'readStop', 'readPoints', 'readSweepTime'] as const).map((key) =>
      command(key),
    );
    const [startHz, stopHz, points, sweepS, ...powers] = (
      await dialogue.send([...queries, ...this.source.powerQueries()])
    ).map(parseNumber);
    const taken =
      sameTuning(startHz, sweep.startHz) &&
      sameTuning(stopHz, sweep.stopHz) &&
      points === sweep.points &&
      areWithin(powers, this.mostPowers(sweep)) &&
      areWithin(powers, powersDbm) &&
      areWithin(powersDbm, powers);
    if (taken) return { ...report, sweepMs: 1000 * sweepS };
    if (!earlier) {
      throw new F50Error(
        'unsupported-setting',
        `asked for ${describeGrid(sweep)} at ${powersDbm[0]} dBm, it set ${describeGrid({ startHz, stopHz, points })} at ${powers[0]} dBm`,
      );
    }
    dialogue.known.clear();
    return this.configure(sweep);
  }

  private async switchRfOff(): Promise<void> {
    const { dialogue, command } = this.line;
    const [rf] = await dialogue.send([command('rfOff'), command('readRf')]);
    this.confirmRfOff(rf);
  }

  /** Port 1 must keep the gate linear. Port 2 is often calibrated stronger, and need only be safe. */
  private mostPowers({ powerDbm }: NetworkSweep): PowersDbm {
    return [powerDbm, this.maxPowerDbm];
  }

  private async apply(sweep: NetworkSweep, earlier: TakenOver | undefined): Promise<TakenOver> {
    const { dialogue } = this.line;
    const changes = dialogue.changed(this.sweepCommands(sweep));
    if (earlier && changes.length === 0) return earlier;
    if (!earlier) await this.switchRfOff();
    await dialogue.leaveOutAbsent({ channel: this.line.channel, port: 1 });
    const takenOver = await this.memory.loan.during(dialogue, this.usersSettings(sweep), async () => {
      const state = earlier ?? (await this.takeOver(sweep));
      await dialogue.send(changes);
      return state;
    });
    await this.traces.checkCorrection().catch((error: unknown) => {
      if (!(error instanceof F50Error && error.code === 'correction-off')) throw error;
      throw new F50Error(
        'correction-off',
        `its calibration does not hold for ${describeGrid(sweep)}. Calibrate over that band, with interpolation on`,
      );
    });
    dialogue.known.set('taken-over', takenOver);
    return takenOver;
  }

  /** The correction is judged as it was found, since our own bandwidth and power make the analyzer doubt it. */
  private async takeOver(sweep: NetworkSweep): Promise<TakenOver> {
    const { dialogue, command, channel } = this.line;
    await dialogue.sendAbort([command('abort')]);
    await this.traces.define();
    const correction = await this.traces.checkCorrection();
    const type = (await dialogue.send([command('readSweepType')])).map(parseSetting).at(0) ?? 'LIN';
    if (!/^LIN/i.test(type)) {
      throw new F50Error(
        'unsupported-setting',
        `channel ${channel} has a sweep of type ${type}, and changing that would void its calibration. Calibrate with a linear sweep`,
      );
    }
    const attenuatorsDb = await this.source.holdAttenuators();
    const attenuators = attenuatorsDb.length > 0 ? `${attenuatorsDb.join(' and ')} dB` : undefined;
    const calibrated = await this.calibratedAttenuators(correction === 'valid' ? attenuators : undefined);
    if (calibrated !== undefined && calibrated !== attenuators) {
      throw new F50Error(
        'correction-off',
        `the source attenuators of channel ${channel} have moved from ${calibrated} to ${String(attenuators)} since its calibration. Recall the calibration with its settings`,
      );
    }
    await dialogue.send(dialogue.setupCommands({ channel }));
    const powersDbm = await this.source.limitPowers(this.mostPowers(sweep));
    return {
      powersDbm,
      isDoubtful: correction === 'doubtful' && calibrated === undefined,
      settings: { power: `${powersDbm.join(' and ')} dBm`, ...(attenuators && { attenuators }), correction },
    };
  }

  /**
   * Where they stood at the calibration, if that is known. `vouchedFor` is where they stand while the analyzer has no
   * doubt. A PNA may not mark a change, so its word counts only once for each cal set.
   */
  private async calibratedAttenuators(vouchedFor: string | undefined): Promise<string | undefined> {
    const [{ dialogue, command }, { memory }] = [this.line, this];
    const name =
      (await dialogue.attempt([command('readCalSet')]))?.map(describeField).at(0)?.replaceAll('"', '') ?? '';
    const saved = isPlainName(name)
      ? await dialogue.attempt([command('readCalSetDate', { name }), command('readCalSetTime', { name })])
      : undefined;
    const calSet = saved && [name, ...saved.map(describeField)].join();
    if (calSet !== memory.calSet || (calSet === undefined && vouchedFor !== undefined))
      memory.calibratedAttenuators = undefined;
    memory.calSet = calSet;
    return (memory.calibratedAttenuators ??= vouchedFor);
  }

  private sweepCommands({ startHz, stopHz, points, ifBandwidthHz, averages }: NetworkSweep): Command[] {
    const { command } = this.line;
    return [
      command('points', { count: points }),
      command('start', { hz: startHz }),
      command('stop', { hz: stopHz }),
      command('ifBandwidth', { hz: ifBandwidthHz }),
      command('averages', { count: averages }),
      command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
      command('sweepsPerTrigger', { count: averages }),
    ];
  }

  /** In the order in which they are put back. */
  private usersSettings(sweep: NetworkSweep): Restorable[] {
    const { dialogue, command, channel } = this.line;
    const plain = (commands: Command[]): Restorable[] =>
      commands
        .flatMap((each) => settingOf(each) ?? [])
        .map((setting) => ({ read: setting.read, restore: (found) => [setting.to(found)] }));
    const grid = (['points', 'start', 'stop'] as const).map((key): Restorable => ({
      read: command(({ points: 'readPoints', start: 'readStart', stop: 'readStop' } as const)[key]),
      restore: (found) => [command(key, { count: Number(found), hz: Number(found) })],
    }));
    const setup = dialogue.setupCommands({ channel });
    const time = command('readSweepTime');
    const selection = settingOf(command('selectTrace', { name: '' }));
    return [
      ...grid,
      ...plain(this.sweepCommands(sweep).slice(grid.length)),
      ...this.source.powerSettings(),
      {
        read: time,
        restore: (found, others) =>
          others.foundOf('sweepTimeAuto') === '0'
            ? [{ key: time.key, text: time.text.replace('?', ` ${found}`) }]
            : [],
      },
      ...plain(dialogue.driver.restores.flatMap((key) => setup.filter((each) => each.key === key))),
      ...this.source.attenuatorSettings(),
      // A sweep beyond the calibrated band turns correction off.
      { read: command('readCorrection'), restore: (on) => (on === '1' ? [command('correctionOn')] : []) },
      ...(selection
        ? [
            {
              read: selection.read,
              restore: (name: string) => (isNotUsersTrace(name) ? [] : [selection.to(name)]),
              isOurs: isNotUsersTrace,
            },
          ]
        : []),
    ];
  }
}
