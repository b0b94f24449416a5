import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { Answer, Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { scientific, ScpiError } from '../../scpi/syntax.js';
import { runtimeError, TspChannel } from './tsp-channel.js';

type Value = number | boolean | string | undefined;

const NAME = String.raw`[A-Za-z][\w.]*`;
const NUMBER = String.raw`-?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?`;
const ASSIGNMENT = String.raw`(?<name>${NAME})\s*=\s*(?<value>${NUMBER})`;
const EXPRESSION = String.raw`(?:"[^"]*"|${NAME}(?:\(\))?)`;
/** The part of Lua that it knows. */
const STATEMENTS = [
  String.raw`if (?<subject>${NAME}) == (?<wanted>${NUMBER}) then ${ASSIGNMENT} end`,
  String.raw`print\((?<list>${EXPRESSION}(?:,\s*${EXPRESSION})*)\)`,
  ASSIGNMENT,
].map((pattern) => new RegExp(String.raw`^${pattern}(?:[\s;]+|$)`));

type Statement = Partial<Record<'subject' | 'wanted' | 'list' | 'name' | 'value', string>>;

/** A message is compiled whole, so a syntax error anywhere in it lets nothing run. */
function compile(message: string): Statement[] {
  const statements: Statement[] = [];
  for (let rest = message.trim(); rest !== '';) {
    const match = STATEMENTS.map((pattern) => pattern.exec(rest)).find(Boolean);
    if (!match?.groups) throw new ScpiError(-285, 'TSP Syntax error at line 1: unexpected symbol');
    statements.push(match.groups);
    rest = rest.slice(match[0].length);
  }
  return statements;
}

/** Gate on `smua` and drain on `smub`. It speaks TSP, and of IEEE 488.2 only common commands that stand alone. */
export class Keithley2602 extends ScpiDevice {
  private readonly channels: Map<string, TspChannel>;
  private readonly digits = this.table.state(6);

  constructor(bench: BenchPorts, { model = '2602B', terminals = ['gate', 'drain'] as Terminal[] } = {}) {
    super(bench, {
      identity: `Keithley Instruments Inc., Model ${model}, SIM00005, 3.3.5`,
      formatNumber: String,
      signsIntegers: false,
    });
    this.channels = new Map(
      terminals.map((terminal, index) => [`smu${'ab'[index]}`, new TspChannel(bench, terminal, this.table)]),
    );
    this.table.onChange = () =>
      [...this.channels.values()].toReversed().forEach((channel) => channel.apply());
  }

  override async execute(message: string, execution: Execution): Promise<Answer[]> {
    if (/^\*\w+\??( \d+)?$/.test(message.trim())) return super.execute(message.trim(), execution);
    const lines: string[] = [];
    try {
      for (const { subject, wanted, list, name, value } of compile(message)) {
        if (subject && (await this.evaluate(subject, execution))[0] !== Number(wanted)) continue;
        if (name) this.assign(name, Number(value), execution);
        if (list) lines.push(await this.print(list, execution));
      }
    } catch (error) {
      if (!(error instanceof ScpiError)) throw error;
      this.raise(error.code, error.message);
    }
    return lines.length > 0 ? [lines.join('\n')] : [];
  }

  leaveLastUserState(): void {
    this.digits.value = 1;
    for (const channel of this.channels.values()) channel.leaveLastUserState();
  }

  private assign(name: string, value: number, execution: Execution): void {
    if (name === 'format.asciiprecision') {
      if (!Number.isInteger(value) || value < 1 || value > 16) throw new ScpiError(-222);
      this.digits.value = value;
    } else if (!/^localnode\.(prompts|showerrors)$/.test(name) || value !== 0) {
      const [channel, attribute] = this.lookUp(name);
      channel.set(attribute, value, execution);
    }
  }

  /** As in Lua, only the last argument keeps more than its first value. */
  private async print(list: string, execution: Execution): Promise<string> {
    const results: Value[][] = [];
    for (const [expression] of list.matchAll(new RegExp(EXPRESSION, 'g')))
      results.push(await this.evaluate(expression, execution));
    const show = (value: Value): string =>
      typeof value === 'number'
        ? scientific(value, this.digits.value - 1, 2)
            .replace(/^\+/, '')
            .toLowerCase()
        : String(value ?? 'nil');
    return results
      .flatMap((values, index) => (index < results.length - 1 ? [values[0]] : values))
      .map(show)
      .join('\t');
  }

  private async evaluate(expression: string, execution: Execution): Promise<Value[]> {
    if (expression.startsWith('"')) return [expression.slice(1, -1)];
    if (expression === 'status.standard.event') return [Number(await this.table.run('*ESR?', [], execution))];
    if (expression === 'errorqueue.next()') {
      const [code, text] = String(await this.table.run(':SYST:ERR?', [], execution)).split(/,"|"$/);
      return code === '0' ? [0, 'Queue Is Empty', 0, 1] : [Number(code), text, 20, 1];
    }
    const [channel, attribute] = this.lookUp(expression);
    if (attribute === 'measure.iv()') return channel.measure(execution);
    if (attribute.endsWith('()')) throw runtimeError(`attempt to call ${attribute} (a nil value)`);
    return [channel.get(attribute)];
  }

  private lookUp(name: string): [TspChannel, string] {
    const [root, ...path] = name.split('.');
    const channel = this.channels.get(root);
    if (!channel) throw runtimeError(`attempt to index global ${root} (a nil value)`);
    return [channel, path.join('.')];
  }
}
