// Apart from the schemas, so that a command can list them without loading any.

/** Where a result is given: at the probe tips, or at the transistor without its pads, leads and package. */
export const PLANES = ['tips', 'device'] as const;
export type Plane = (typeof PLANES)[number];

export const PLANE_NAMES: Record<Plane, string> = {
  tips: 'at the probe tips',
  device: 'at the device plane',
};

/** What the best bias has least of. */
export const BIAS_GOALS = ['nfMinDb', 'noiseMeasure'] as const;
export type BiasGoal = (typeof BIAS_GOALS)[number];

/** What the best finger width has least of. */
export const SWEEP_GOALS = [...BIAS_GOALS, 't50K'] as const;

/** Which points are fitted with the same errors of the bench: none, the biases of one die, or all the dies too. */
export const SHARES = ['none', 'biases', 'wafer'] as const;
export type Share = (typeof SHARES)[number];

/** How far the bench's errors are taken as the same. */
export type Scope = Exclude<Share, 'none'>;

export function scopeOf(share: Share): Scope {
  return share === 'none' ? 'biases' : share;
}
