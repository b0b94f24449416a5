import { F50Error } from '../../src/base/errors.js';
import type { Framing, Line } from '../scpi/driver.js';
import { errorCodeOf, parseNumbers, shorten, unexpected } from '../scpi/values.js';

const LONGEST_ERROR_QUEUE = 30;

type NextError = (line: Line) => Promise<string | undefined>;

const unitsOf = (text: string): string[] =>
  text
    .split(';')
    .map((unit) => unit.trim())
    .filter(Boolean);
const isMeasurement = (unit: string): boolean => /^T(I|V|IV)(?![A-Z])/i.test(unit);
const isQuery = (unit: string): boolean => unit.includes('?') || isMeasurement(unit);

/** Messages end in CR LF. */
export const askFlex = ({ connection, timeoutMs }: Line, query: string): Promise<string> =>
  connection.ask(`${query}\r`, timeoutMs);

/**
 * Keysight's FLEX command set. A mainframe keeps one answer at a time, so every command has a message of its own,
 * whatever the station file says. It has no event register, and shows a restart only by its outputs being off.
 */
function flex(nextError: NextError): Framing {
  return {
    compound: false,
    countQueries: (text) => unitsOf(text).filter(isQuery).length,
    async exchange(line, commands, { workMs }) {
      const units = commands.flatMap(({ text }) => unitsOf(text));
      const patient = { ...line, timeoutMs: line.timeoutMs + workMs };
      const answers: string[] = [];
      for (const [index, unit] of units.entries()) {
        if (!isQuery(unit)) await line.connection.exchange(`${unit}\r`, 0, patient.timeoutMs);
        // One answer tells of the output, the level and the compliance.
        else if (unit === units[index - 1] && !isMeasurement(unit)) answers.push(answers[answers.length - 1]);
        else answers.push(await askFlex(patient, unit));
      }
      const error = await nextError(line);
      if (error) throw new F50Error('instrument-error', `${error} after ${shorten(units.join(';'))}`);
      return answers;
    },
    async clearErrors(line) {
      for (let count = 0; count <= LONGEST_ERROR_QUEUE; count++) if (!(await nextError(line))) return;
    },
    restarted: () => Promise.resolve(false),
    reasonForSilence: nextError,
  };
}

export const FLEX_B1500 = flex(async (line) => {
  const entry = await askFlex(line, 'ERRX?');
  const code = errorCodeOf(entry);
  if (code === undefined) throw unexpected(entry, 'an entry of the error queue');
  return code === 0 ? undefined : entry;
});

/** `ERR?` gives four codes, and empties the queue. */
export const FLEX_E5270 = flex(async (line) => {
  const code = parseNumbers(await askFlex(line, 'ERR?'), 4).find(Boolean);
  return code ? `${code},"${await askFlex(line, `EMG? ${code}`)}"` : undefined;
});
