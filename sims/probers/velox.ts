import { SUBSITE_COUNT } from '../physics/types.js';
import { CASSETTE_SLOTS, PLACEABLE, wholeNumber, type Chuck } from './chuck.js';

/** Those below 900 are Velox's. The others are the simulator's own. */
const REPLY_CODES = {
  done: 0,
  endOfWafer: 703,
  firstDieNotStepped: 705,
  unknownCommand: 901,
  badArgument: 902,
  noSuchDie: 903,
  lineTooLong: 904,
  loader: 905,
} as const;

function reply(code: keyof typeof REPLY_CODES, text = ''): string {
  return `${REPLY_CODES[code]}: ${text}`;
}

const HIGHEST_BIN = 255;

interface Command {
  usage: string;
  argumentCounts: number[];
  /** Undefined when the arguments do not fit the usage. */
  run(args: string[]): string | undefined;
}

/** Commands and replies shaped like those of FormFactor's Velox. Its subdies count from 1. */
export class Velox {
  readonly lineTooLong = reply('lineTooLong', 'The line is too long');
  readonly lineEnd = '\r\n';
  private isMapStarted = true;

  private readonly commands: Command[] = [
    { usage: '*IDN?', argumentCounts: [0], run: () => reply('done', 'f50,Simulated prober,0,1') },
    { usage: 'StepFirstDie', argumentCounts: [0], run: () => this.stepFirst() },
    { usage: 'StepNextDie [x y [subdie]]', argumentCounts: [0, 2, 3], run: (args) => this.stepNext(args) },
    {
      usage: 'GetNumSelectedDies',
      argumentCounts: [0],
      run: () => reply('done', String(this.chuck.bench.dies.length)),
    },
    {
      usage: 'MoveChuckContact [percent]',
      argumentCounts: [0, 1],
      run: (args) => this.moveChuck(true, args),
    },
    {
      usage: 'MoveChuckSeparation [percent]',
      argumentCounts: [0, 1],
      run: (args) => this.moveChuck(false, args),
    },
    { usage: `BinMapDie 0..${HIGHEST_BIN}`, argumentCounts: [1], run: ([bin]) => this.bin(bin) },
    // The rest are the simulator's own.
    {
      usage: `PlaceStandard ${PLACEABLE.join('|')}`,
      argumentCounts: [1],
      run: ([name]) => this.place(name, true),
    },
    {
      usage: `MoveToStandard ${PLACEABLE.join('|')}`,
      argumentCounts: [1],
      run: ([name]) => this.place(name, false),
    },
    { usage: `LoadSlot 1..${CASSETTE_SLOTS}`, argumentCounts: [1], run: ([slot]) => this.load(slot) },
    { usage: 'ReportBins [slot]', argumentCounts: [0, 1], run: (args) => this.reportBins(args) },
    {
      usage: 'ReportAbuse',
      argumentCounts: [0],
      run: () => reply('done', JSON.stringify(this.chuck.bench.abuse)),
    },
  ];

  constructor(private readonly chuck: Chuck) {}

  /** A command that is refused changes nothing. */
  execute(line: string): string {
    const [name, ...args] = line.trim().toLowerCase().split(/\s+/);
    const command = this.commands.find(({ usage }) => usage.split(' ')[0].toLowerCase() === name);
    if (!command) return reply('unknownCommand', 'Unknown command');
    const answer = command.argumentCounts.includes(args.length) ? command.run(args) : undefined;
    return answer ?? reply('badArgument', `Usage is ${command.usage}`);
  }

  private stepFirst(): string {
    this.chuck.clearBins();
    this.isMapStarted = true;
    return this.stepTo(0, 1);
  }

  private stepNext(args: string[]): string | undefined {
    const { chuck } = this;
    if (!this.isMapStarted) return reply('firstDieNotStepped', 'The first die has not been stepped to');
    if (args.length === 0)
      return chuck.dieIndex + 1 < chuck.bench.dies.length
        ? this.stepTo(chuck.dieIndex + 1, 1)
        : reply('endOfWafer', 'End of wafer');
    const [x, y, subdie] = [...args, '1'].map(wholeNumber);
    if (x === undefined || y === undefined || subdie === undefined) return undefined;
    const index = chuck.indexOf(x, y);
    if (subdie < 1 || subdie > SUBSITE_COUNT) return reply('noSuchDie', `A die has no subdie ${subdie}`);
    return index < 0 ? reply('noSuchDie', `The wafer has no die at ${x} ${y}`) : this.stepTo(index, subdie);
  }

  private stepTo(index: number, subdie: number): string {
    const { x, y } = this.chuck.stepTo(index, subdie - 1);
    return reply('done', `${x} ${y} ${subdie} ${SUBSITE_COUNT}`);
  }

  private moveChuck(toContact: boolean, [speed = '100']: string[]): string | undefined {
    if (!(Number(speed) > 0 && Number(speed) <= 100)) return undefined;
    this.chuck.setHeight(toContact);
    return reply('done');
  }

  private bin(text: string): string | undefined {
    const bin = wholeNumber(text);
    if (bin === undefined || bin < 0 || bin > HIGHEST_BIN) return undefined;
    if (!this.chuck.isAtDie) return reply('noSuchDie', 'The chuck is not at a die of the wafer');
    this.chuck.bin(this.chuck.dieIndex, bin);
    return reply('done');
  }

  private place(name: string, inContact: boolean): string | undefined {
    const standard = PLACEABLE.find((known) => known === name);
    if (!standard) return undefined;
    this.chuck.place(standard, inContact);
    return reply('done');
  }

  private load(text: string): string | undefined {
    const slot = wholeNumber(text);
    if (slot === undefined || slot < 1 || slot > CASSETTE_SLOTS) return undefined;
    if (this.chuck.inContact) return reply('loader', 'The probes are down');
    this.chuck.load(slot);
    this.isMapStarted = false;
    return reply('done');
  }

  private reportBins([slot = String(this.chuck.slot)]: string[]): string {
    return reply('done', JSON.stringify([...(this.chuck.maps.get(Number(slot))?.values() ?? [])]));
  }
}
