/**
 * A starting value, and a weak prior about it, Gaussian in the logarithm so that the element stays positive.
 * The fit works on its score: the distance in spreads.
 */
export interface Guess {
  centre: number;
  spread: number;
}

export type Guesses<Name extends string = string> = Record<Name, Guess>;
export type Values<Name extends string = string> = Record<Name, number>;

export function withinFactor(centre: number, factor: number): Guess {
  return { centre, spread: Math.log(factor) };
}

/** For a closed-form estimate, which noise can make negative or NaN. */
export function atLeast(least: number, estimate: number): number {
  return estimate > least && estimate < Infinity ? estimate : least;
}

export function valuesAt(guesses: Guesses, scores: ArrayLike<number>): Values {
  return Object.fromEntries(
    Object.entries(guesses).map(([name, { centre, spread }], index) => [
      name,
      centre * Math.exp(scores[index] * spread),
    ]),
  );
}
