import { F50Error } from '../../src/base/errors.js';
import type { Answers } from '../scpi/dialogue.js';
import type { Command } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { describeField, parseFlag, parseQuoted, unexpected } from '../scpi/values.js';
import type { ChannelLine, CorrectionState } from './driver.js';

export const PARAMETERS = ['S11', 'S12', 'S21', 'S22'] as const;
export type Parameter = (typeof PARAMETERS)[number];

const traceName = (parameter: Parameter): string => `f50_${parameter}`;
const unquoted = (field: Field): string => describeField(field).replace(/^(["'])(.*)\1$/, '$2');

/** Queries of one trace, and what their answers say. */
interface TraceQuestion {
  commands: Command[];
  judge: (answers: Answers) => Exclude<CorrectionState, 'off'>;
}

/** The four traces that the channel gains, and the correction of each. */
export class Traces {
  constructor(private readonly line: ChannelLine) {}

  async define(): Promise<void> {
    const { dialogue, command } = this.line;
    const catalogue = await this.catalogue();
    await dialogue.send(
      PARAMETERS.flatMap((parameter) => {
        const name = traceName(parameter);
        const measures = catalogue.get(name.toLowerCase());
        if (measures === undefined) return [command('defineTrace', { name, parameter })];
        if (measures.toUpperCase() === parameter) return [];
        throw new F50Error(
          'instrument-error',
          `the trace ${name} no longer measures ${parameter}. Delete it`,
        );
      }),
    );
  }

  /** A channel ends with its last trace, so ours stay if the user has none. */
  async deletions(): Promise<Command[]> {
    const catalogue = await this.catalogue();
    const ours = PARAMETERS.map(traceName).filter((name) => catalogue.has(name.toLowerCase()));
    return ours.length < catalogue.size ? ours.map((name) => this.line.command('deleteTrace', { name })) : [];
  }

  /** The commands select the trace. Judging throws unless it has a full two-port correction. */
  question(parameter: Parameter): TraceQuestion {
    const { dialogue, command } = this.line;
    const [on, label, type] = [
      command('readCorrection'),
      command('readTraceCorrection'),
      command('readCorrectionType'),
    ];
    return {
      commands: [command('selectTrace', { name: traceName(parameter) }), on, label, type],
      judge: (answers) => {
        const state = parseFlag(answers.of(on)) ? this.stateOf(answers.get(label)) : 'off';
        if (state === 'off') throw this.refusal('correction is off', parameter);
        const kind = answers.get(type);
        if (kind !== undefined && !/^[\x20-\x7e]*$/.test(describeField(kind)))
          throw unexpected(kind, 'a kind of calibration');
        if (kind !== undefined && !dialogue.driver.isFullTwoPort(unquoted(kind)))
          throw this.refusal(
            `the correction is "${unquoted(kind)}", and not a full two-port one,`,
            parameter,
          );
        return state;
      },
    };
  }

  /** The worst state among the four. */
  async checkCorrection(): Promise<Exclude<CorrectionState, 'off'>> {
    const { dialogue, command } = this.line;
    // With no calibration at all, a query of its kind may be refused.
    const [on] = await dialogue.send([
      command('selectTrace', { name: traceName('S21') }),
      command('readCorrection'),
    ]);
    if (!parseFlag(on)) throw this.refusal('correction is off', 'S21');
    const questions = PARAMETERS.map((parameter) => this.question(parameter));
    const answers = await dialogue.answers(questions.flatMap(({ commands }) => commands));
    return questions.map((each) => each.judge(answers)).includes('doubtful') ? 'doubtful' : 'valid';
  }

  private refusal(what: string, parameter: Parameter): F50Error {
    return new F50Error(
      'correction-off',
      `${what} for ${parameter} on channel ${this.line.channel}. Calibrate both ports at the probe tips, or recall that calibration`,
    );
  }

  private stateOf(label: Field | undefined): CorrectionState {
    if (label === undefined) return 'valid';
    const known = this.line.dialogue.driver.correctionLabels.find(([form]) => form.test(unquoted(label)));
    if (!known) throw unexpected(label, 'a state of correction');
    return known[1];
  }

  /** What each trace measures, by its name in lower case. The analyzer's list alternates the two. */
  private async catalogue(): Promise<Map<string, string>> {
    const [list] = await this.line.dialogue.send([this.line.command('listTraces')]);
    const items = parseQuoted(list).split(',');
    return new Map(
      items.flatMap((item, at) => (at % 2 === 1 ? [[items[at - 1].toLowerCase(), item] as const] : [])),
    );
  }
}
