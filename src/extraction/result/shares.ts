/** Which points are fitted with the same errors of the bench: none, the biases of one die, or all the dies too. */
export const SHARES = ['none', 'biases', 'wafer'] as const;
export type Share = (typeof SHARES)[number];

/** How far the bench's errors are taken as the same. */
export type Scope = Exclude<Share, 'none'>;

export function scopeOf(share: Share): Scope {
  return share === 'none' ? 'biases' : share;
}
