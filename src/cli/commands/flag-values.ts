import { InvalidArgumentError } from 'commander';

/** An action whose code is loaded only when its command runs, so that every command starts quickly. */
export function lazily<Args extends unknown[]>(
  load: () => Promise<(...args: Args) => Promise<void>>,
): (...args: Args) => Promise<void> {
  return async (...args) => (await load())(...args);
}

export function numberWhere(holds: (value: number) => boolean, wanted: string): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };
}

export const positive = numberWhere((value) => value > 0, 'a number above 0');
export const nonNegative = numberWhere((value) => value >= 0, 'a number, 0 or more');
export const integer = numberWhere(
  (value) => Number.isInteger(value) && value >= 0,
  'a whole number, 0 or more',
);

const count = numberWhere((value) => Number.isInteger(value) && value >= 0, 'a whole number, or auto');
export const countOrAuto = (text: string): number | 'auto' =>
  text.trim().toLowerCase() === 'auto' ? 'auto' : count(text);

/** A number above 0, perhaps with one of these units, each given in lower case with its power of ten. */
export function withUnit(exponents: Record<string, number>, wanted: string): (text: string) => number {
  const units = new Map([['', 0], ...Object.entries(exponents)]);
  return (text) => {
    const [, digits = '', unit = ''] =
      /^\s*([\d.]+(?:e[+-]?\d+)?)\s*(\S*)\s*$/.exec(text.toLowerCase()) ?? [];
    const value = Number((Number(digits) * 10 ** (units.get(unit) ?? NaN)).toPrecision(15));
    if (!(value > 0 && value < Infinity)) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };
}

const MOST_IN_A_RANGE = 100_001;
const pointsInRange = numberWhere(
  (value) => Number.isInteger(value) && value >= 2 && value <= MOST_IN_A_RANGE,
  `from:to:points, with 2 to ${MOST_IN_A_RANGE} points`,
);

/** `1,1.5,2` or `from:to:points` */
export function series(parse: (text: string) => number): (text: string) => number[] {
  return (text) => {
    if (!text.includes(':')) return text.split(',').map(parse);
    const [fromText, toText, ...rest] = text.split(':');
    const [points, from, to] = [pointsInRange(rest.join(':')), parse(fromText), parse(toText)];
    return Array.from({ length: points }, (_, at) =>
      Number((from + ((to - from) * at) / (points - 1)).toPrecision(12)),
    );
  };
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function oneOf<Choice extends string>(choices: readonly Choice[], text: string): Choice {
  const choice = choices.find((known) => known.toLowerCase() === text.trim().toLowerCase());
  if (!choice) throw new InvalidArgumentError(`The choices are ${choices.join(', ')}.`);
  return choice;
}

const MS_IN = { m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A date, perhaps with a time, which is local unless it has a zone; or so long ago. */
export function moment(text: string): Date {
  const ago = /^(\d{1,5}(?:\.\d+)?)([mhd])$/.exec(text);
  if (ago) return new Date(Date.now() - Number(ago[1]) * MS_IN[ago[2] as keyof typeof MS_IN]);
  const [, day = '', time = '00:00'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::[\d.]+)?(?:Z|[+-]\d\d:?\d\d)?))?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time}`);
  // The 31st of a short month would run over into the next.
  if (!Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day)) return date;
  throw new InvalidArgumentError('It must be like 2027-01-31, 2027-01-31T22:00 or 12h.');
}

/** Choices with commas between them. The flag may be repeated. */
export const listOf =
  <Choice extends string>(choices: readonly Choice[]) =>
  (text: string, earlier: Choice[] = []): Choice[] => [
    ...earlier,
    ...text.split(',').map((name) => oneOf(choices, name)),
  ];
