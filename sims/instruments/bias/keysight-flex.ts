import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { Answer, Device, Execution } from '../../scpi/device.js';
import { scientific } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { FLEX_ERRORS, FlexError, FlexSlot } from './flex-slot.js';

const MAINFRAMES = {
  B1500A: { slots: 10, unit: 'B1511B', queueLength: 30 },
  E5270B: { slots: 8, unit: 'E5281B', queueLength: 4 },
};
const CAPACITANCE_UNIT = { slot: 3, model: 'B1520A' };
const MOST_REMEMBERED = 1000;
const ERROR_BIT = 32;
/** The decimals of a reading in each format, and whether three letters lead it. */
const FORMATS = new Map([
  [1, { decimals: 5, header: true }],
  [2, { decimals: 5, header: false }],
  [11, { decimals: 6, header: true }],
  [12, { decimals: 6, header: false }],
]);

type Reply = string | undefined;
type Handler = [least: number, most: number, run: (args: number[], execution: Execution) => unknown];

/** A B1500A or an E5270B with two medium-power units. It speaks FLEX, and has no `*CLS`, `*ESR?` or `SYST:ERR?`. */
export class KeysightFlex implements Device {
  readonly terminator = '\r\n';
  readonly errors: string[] = [];
  readonly relayThrows = 0;
  private readonly units: FlexSlot[];
  private readonly handlers: Map<string, Handler>;
  private queue: { code: number; text: string }[] = [];
  /** Readings leave in the order that they were taken, whoever took them. */
  private unread: string[] = [];
  private format = 1;
  private lineCycles = 0;

  constructor(
    private readonly bench: BenchPorts,
    private readonly model: keyof typeof MAINFRAMES,
    slots: Partial<Record<Terminal, number>> = { gate: 1, drain: 2 },
  ) {
    this.units = (['drain', 'gate'] as const).flatMap((terminal) =>
      slots[terminal] ? [new FlexSlot(bench, terminal, slots[terminal])] : [],
    );
    this.handlers = new Map(Object.entries({ ...this.statusCommands(), ...this.unitCommands() }));
    if (model === 'E5270B') this.handlers.delete('ERRX?');
  }

  /** It keeps one answer, so of several queries in a message only the last is answered. */
  async execute(message: string, execution: Execution): Promise<Answer[]> {
    let reply: Reply;
    try {
      for (const unit of message.split(';').filter((each) => each.trim() !== ''))
        reply = (await this.run(unit.trim(), execution)) ?? reply;
    } catch (error) {
      if (!(error instanceof FlexError)) throw error;
      this.raise(error.code, error.message);
    }
    return reply === undefined ? [] : [reply];
  }

  statusByte(): number {
    return this.queue.length > 0 ? ERROR_BIT : 0;
  }

  raise(code: number, text: string): void {
    if (this.errors.push(`${code},"${text}"`) > MOST_REMEMBERED) this.errors.shift();
    if (this.queue.length < MAINFRAMES[this.model].queueLength)
      this.queue.push({ code: Math.abs(code), text });
  }

  halt(): void {
    // Nothing runs beside the parser.
  }

  powerCycle(): void {
    [this.queue, this.unread, this.format, this.lineCycles] = [[], [], 1, 0];
    for (const unit of this.units) {
      unit.seriesResistor = false;
      unit.switch(false);
    }
  }

  leaveLastUserState(): void {
    [this.unread, this.format, this.lineCycles] = [['NAV+1.00000E-01'], 2, 10];
    for (const unit of this.units) unit.seriesResistor ||= !unit.isOn;
  }

  switchCorrectionOff(): void {
    // Only a network analyzer has any.
  }

  private async run(unit: string, execution: Execution): Promise<Reply> {
    const [, header = '', rest = ''] = /^(\*?[A-Z]+\??)\s*(.*)$/i.exec(unit) ?? [];
    const handler = this.handlers.get(header.toUpperCase());
    if (!handler) throw new FlexError(100);
    const args = rest === '' ? [] : rest.split(',').map((text) => (text.trim() === '' ? NaN : Number(text)));
    if (!args.every(Number.isFinite)) throw new FlexError(102);
    const [least, most, run] = handler;
    if (args.length < least || args.length > most) throw new FlexError(120);
    const result = await run(args, execution);
    return typeof result === 'string' ? result : undefined;
  }

  private statusCommands(): Record<string, Handler> {
    const slots = Array.from({ length: MAINFRAMES[this.model].slots }, (_, index) => index + 1);
    const codes = (): number[] => [...this.queue.splice(0).map(({ code }) => code), 0, 0, 0, 0].slice(0, 4);
    const nextError = (): string => {
      const { code, text } = this.queue.shift() ?? { code: 0, text: 'No Error.' };
      return `+${code},"${text}"`;
    };
    return {
      '*IDN?': [0, 0, () => `Agilent Technologies,${this.model},0,A.06.01`],
      '*OPC?': [0, 0, () => '1'],
      '*RST': [0, 0, () => this.powerCycle()],
      'ERR?': [0, 0, () => codes().join(',')],
      'ERRX?': [0, 0, nextError],
      'EMG?': [1, 1, ([code]) => FLEX_ERRORS[code] ?? 'Unknown error.'],
      'UNT?': [0, 0, () => slots.map((slot) => `${this.moduleIn(slot)},0`).join(';')],
      'LOP?': [0, 0, () => `LOP${slots.map((slot) => this.unitIn(slot)?.status() ?? '00').join(',')}`],
      '*LRN?': [1, 1, ([slot]) => this.unit(slot).learn()],
    };
  }

  private unitCommands(): Record<string, Handler> {
    const named = (slots: number[]): FlexSlot[] =>
      slots.length > 0 ? slots.map((slot) => this.unit(slot)) : this.units;
    const switchOff = (slots: number[], execution: Execution): void => {
      for (const unit of named(slots))
        if (!unit.isOn || !execution.strikes('stuck-output')) unit.switch(false);
    };
    const setFormat = ([format]: number[]): void => {
      if (!FORMATS.has(format)) throw new FlexError(120);
      [this.format, this.unread] = [format, []];
    };
    const setResistor = ([slot, state]: number[]): void => {
      this.unit(slot).seriesResistor = state === 1;
      this.unit(slot).apply();
    };
    return {
      CN: [0, 8, (slots) => named(slots).forEach((unit) => unit.switch(true))],
      CL: [0, 8, switchOff],
      DV: [3, 6, ([slot, range, volts, limitA]) => this.unit(slot).force('V', range, volts, limitA)],
      DI: [3, 6, ([slot, range, amperes, limitV]) => this.unit(slot).force('I', range, amperes, limitV)],
      TV: [1, 2, ([slot], execution) => this.measure(slot, 'V', execution)],
      TI: [1, 2, ([slot], execution) => this.measure(slot, 'I', execution)],
      FMT: [1, 2, setFormat],
      SSR: [2, 2, setResistor],
      FL: [1, 9, ([, ...slots]) => named(slots)],
      AAD: [1, 2, ([slot]) => this.unit(slot)],
      AIT: [2, 3, ([, mode, count = 1]) => (this.lineCycles = mode === 2 ? count : 0)],
    };
  }

  private async measure(slot: number, quantity: 'V' | 'I', execution: Execution): Promise<Reply> {
    const unit = this.unit(slot);
    const { lineCycleMs, conversionMs } = TIMING.supply;
    await this.bench.spend(this.lineCycles * lineCycleMs + conversionMs, execution.signal);
    const { volts, amperes, inCompliance } = unit.read();
    const { decimals = 5, header = true } = FORMATS.get(this.format) ?? {};
    const otherIsLimited = this.units.some((other) => other !== unit && other.status().startsWith('1'));
    const status = inCompliance ? 'C' : otherIsLimited ? 'T' : 'N';
    const [letter, number] = execution.strikes('missing-reading')
      ? ['V', '+199.999E+99']
      : [status, scientific(quantity === 'V' ? volts : amperes, decimals, 2)];
    this.unread.push(header ? `${letter}${String.fromCharCode(64 + slot)}${quantity}${number}` : number);
    return this.unread.shift();
  }

  private moduleIn(slot: number): string {
    if (this.unitIn(slot)) return MAINFRAMES[this.model].unit;
    return this.model === 'B1500A' && slot === CAPACITANCE_UNIT.slot ? CAPACITANCE_UNIT.model : '0';
  }

  private unitIn(slot: number): FlexSlot | undefined {
    return this.units.find((unit) => unit.slot === slot);
  }

  private unit(slot: number): FlexSlot {
    const unit = this.unitIn(slot);
    if (!unit) throw new FlexError(slot >= 1 && slot <= MAINFRAMES[this.model].slots ? 153 : 121);
    return unit;
  }
}
