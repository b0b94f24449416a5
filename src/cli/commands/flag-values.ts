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

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function oneOf<Choice extends string>(choices: readonly Choice[], text: string): Choice {
  const choice = choices.find((known) => known.toLowerCase() === text.trim().toLowerCase());
  if (!choice) throw new InvalidArgumentError(`The choices are ${choices.join(', ')}.`);
  return choice;
}
