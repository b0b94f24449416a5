import { F50Error } from '../../src/base/errors.js';
import type { ComplexValue } from '../../src/rf/types.js';
import { formatGhz } from '../../src/rf/units.js';
import type { NetworkSweep } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { sameTuning } from '../scpi/sweeping.js';
import {
  expectComplete,
  parseDoubles,
  parseFlag,
  parseNumber,
  parseQuoted,
  unexpected,
} from '../scpi/values.js';
import type { VnaDriver } from './driver.js';

export const PARAMETERS = ['S11', 'S12', 'S21', 'S22'] as const;
export type Parameter = (typeof PARAMETERS)[number];

type Grid = Pick<NetworkSweep, 'startHz' | 'stopHz' | 'points'>;

/** 60 dB of gain: anything above it is a corrupt number. */
const LARGEST_S = 1000;
const POWER_TOLERANCE_DB = 0.1;
const RETUNE_MS = 0.2;
const RETRACE_MS = 50;

const traceName = (parameter: Parameter): string => `f50_${parameter}`;
const describeGrid = ({ startHz, stopHz, points }: Grid): string =>
  `${points} points from ${formatGhz(startHz)} to ${formatGhz(stopHz)}`;

function parseState([correction, ...fields]: Field[]): { corrected: boolean; grid: Grid } {
  const [startHz, stopHz, points] = fields.slice(0, 3).map(parseNumber);
  return { corrected: parseFlag(correction), grid: { startHz, stopHz, points } };
}

/** The user's calibrated channel. It gains four traces; its own traces and its calibration are left alone. */
export class VnaChannel {
  constructor(
    private readonly dialogue: Dialogue<VnaDriver>,
    private readonly channel: number,
    private readonly allowanceMs: (expectedMs: number) => number,
  ) {}

  async ensureRfOff(): Promise<void> {
    if (this.dialogue.known.has('rf-off')) return;
    const [rf] = await this.dialogue.send(this.commands('rfOff', 'readRf'));
    this.confirmRfOff(rf);
  }

  async stop(): Promise<void> {
    await this.ensureRfOff();
    await this.dialogue.sendAbort([this.command('abort')]);
  }

  /** One list of values for each parameter, on the sweep's own frequencies. */
  async measure(
    sweep: NetworkSweep,
    frequenciesHz: number[],
    wanted: readonly Parameter[],
  ): Promise<ComplexValue[][]> {
    const sweepMs = Math.max(
      await this.configure(sweep),
      sweep.points * (1000 / sweep.ifBandwidthHz + RETUNE_MS),
    );
    // RF goes off in the same message, so that it does even if this process dies.
    const [complete, rf, ...fields] = await this.dialogue.send(
      [
        ...this.commands('rfOn', 'clearAverages', 'trigger', 'wait', 'rfOff', 'readRf'),
        ...wanted.flatMap((parameter) => [
          this.command('selectTrace', { name: traceName(parameter) }),
          this.command('readCorrection'),
          this.command('readTrace'),
        ]),
        this.command('readStimulus'),
      ],
      // A corrected sweep drives each port in turn.
      this.allowanceMs(2 * sweep.averages * (sweepMs + RETRACE_MS)),
    );
    expectComplete(complete);
    this.confirmRfOff(rf);
    parseDoubles(fields[fields.length - 1], sweep.points, Infinity).forEach((hz, index) => {
      if (!sameTuning(hz, frequenciesHz[index])) throw unexpected(`${hz} Hz`, `${frequenciesHz[index]} Hz`);
    });
    return wanted.map((parameter, index) => {
      if (!parseFlag(fields[2 * index])) throw this.correctionOff(parameter);
      const parts = parseDoubles(fields[2 * index + 1], 2 * sweep.points, LARGEST_S);
      return frequenciesHz.map((_, point) => ({ re: parts[2 * point], im: parts[2 * point + 1] }));
    });
  }

  private command(key: keyof VnaDriver['commands'], values: Values = {}): Command {
    return this.dialogue.command(key, { channel: this.channel, ...values });
  }

  private commands(...keys: (keyof VnaDriver['commands'])[]): Command[] {
    return keys.map((key) => this.command(key));
  }

  private confirmRfOff(rf: Field): void {
    if (parseFlag(rf)) throw new F50Error('instrument-error', 'RF stays on');
    this.dialogue.known.set('rf-off', true);
  }

  private correctionOff(what: string): F50Error {
    return new F50Error(
      'correction-off',
      `correction is off for ${what} on channel ${this.channel}. Calibrate both ports at the probe tips, or recall that calibration`,
    );
  }

  private async setUp(): Promise<void> {
    const { dialogue } = this;
    const [rf, catalogue] = await dialogue.sendAbort(this.commands('rfOff', 'abort', 'readRf', 'listTraces'));
    this.confirmRfOff(rf);
    const [correction] = await dialogue.send([
      ...this.missingTraces(parseQuoted(catalogue).split(',')),
      this.command('selectTrace', { name: traceName('S21') }),
      this.command('readCorrection'),
    ]);
    if (!parseFlag(correction)) throw this.correctionOff('S21');
    await dialogue.send(dialogue.setupCommands({ channel: this.channel }));
    dialogue.known.set('set-up', true);
  }

  /** The catalogue alternates names and parameters. */
  private missingTraces(catalogue: string[]): Command[] {
    return PARAMETERS.flatMap((parameter) => {
      const name = traceName(parameter);
      const index = catalogue.findIndex((entry) => entry.toLowerCase() === name.toLowerCase());
      if (index < 0) return [this.command('defineTrace', { name, parameter })];
      if (catalogue.at(index + 1)?.toUpperCase() === parameter) return [];
      throw new F50Error('instrument-error', `the trace ${name} no longer measures ${parameter}. Delete it`);
    });
  }

  private gridCommands({ startHz, stopHz, points }: Grid): Command[] {
    return [
      this.command('points', { count: points }),
      this.command('start', { hz: startHz }),
      this.command('stop', { hz: stopHz }),
    ];
  }

  /**
   * Gives the length of one sweep in milliseconds. The settings are read back even when none was sent, so that RF
   * never comes on at a power that someone chose on the front panel.
   */
  private async configure(sweep: NetworkSweep): Promise<number> {
    const { known } = this.dialogue;
    const fresh = !known.has('set-up');
    if (fresh) await this.setUp();
    const { grid, powerDbm, sweepMs } = await this.applySettings(sweep);
    const taken =
      sameTuning(grid.startHz, sweep.startHz) &&
      sameTuning(grid.stopHz, sweep.stopHz) &&
      grid.points === sweep.points &&
      Math.abs(powerDbm - sweep.powerDbm) <= POWER_TOLERANCE_DB;
    if (taken) return sweepMs;
    if (fresh) {
      throw new F50Error(
        'unsupported-setting',
        `asked for ${describeGrid(sweep)} at ${sweep.powerDbm} dBm, it set ${describeGrid(grid)} at ${powerDbm} dBm`,
      );
    }
    known.clear();
    return this.configure(sweep);
  }

  private async applySettings(
    sweep: NetworkSweep,
  ): Promise<{ grid: Grid; powerDbm: number; sweepMs: number }> {
    const changes = this.dialogue.changed([
      this.command('power', { dbm: sweep.powerDbm }),
      ...this.gridCommands(sweep),
      this.command('ifBandwidth', { hz: sweep.ifBandwidthHz }),
      this.command('averages', { count: sweep.averages }),
      this.command('averaging', { state: sweep.averages > 1 ? 'ON' : 'OFF' }),
      this.command('sweepsPerTrigger', { count: sweep.averages }),
    ]);
    const state = this.commands('readCorrection', 'readStart', 'readStop', 'readPoints');
    const fields = await this.dialogue.send([
      ...(changes.length > 0 ? state : []),
      ...changes,
      ...state,
      ...this.commands('readPower', 'readSweepTime'),
    ]);
    const before = parseState(fields);
    const after = parseState(fields.slice(-2 - state.length));
    if (!before.corrected) throw this.correctionOff('S21');
    if (!after.corrected) await this.restoreCorrection(before.grid, sweep);
    const [powerDbm, sweepS] = fields.slice(-2).map(parseNumber);
    return { grid: after.grid, powerDbm, sweepMs: 1000 * sweepS };
  }

  /** A sweep beyond the calibrated band turns correction off. The user gets it back. */
  private async restoreCorrection(before: Grid, sweep: Grid): Promise<never> {
    await this.dialogue.send([...this.gridCommands(before), this.command('correctionOn')]);
    throw new F50Error(
      'correction-off',
      `its calibration does not hold for ${describeGrid(sweep)}. The channel is back at ${describeGrid(before)}`,
    );
  }
}
