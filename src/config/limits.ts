import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import type { BiasTarget } from '../contract/bias-plan.js';

export const limitsSchema = z.strictObject({
  vdsMaxV: z.number().positive().describe('The highest drain voltage, of either sign'),
  vgsMinV: z
    .number()
    .max(0)
    .describe('The lowest gate voltage. It is at most 0, since every ramp starts from 0 V'),
  vgsMaxV: z
    .number()
    .min(0)
    .describe('The highest gate voltage. It is at least 0, since every ramp starts from 0 V'),
  idsMaxA: z.number().positive().describe('The highest drain current'),
  igsMaxA: z.number().positive().describe('The highest gate current'),
  powerMaxW: z.number().positive().describe('The highest dissipation'),
});
export type Limits = z.infer<typeof limitsSchema>;

/** The sign of the drain's voltage: −1 for a p-channel FET. */
export type Polarity = 1 | -1;

/** What the bias control must know of a kind of device. */
export interface DeviceRatings {
  limits: Limits;
  /** The gate voltage at which the channel is shut. */
  vgsOffV: number;
  polarity: Polarity;
}

/** A device may tighten the station's limits, never widen them. */
export function tightest(station: Limits, device: Partial<Limits> = {}): Limits {
  const lower = (key: keyof Limits): number => Math.min(station[key], device[key] ?? Infinity);
  return {
    vdsMaxV: lower('vdsMaxV'),
    vgsMinV: Math.max(station.vgsMinV, device.vgsMinV ?? -Infinity),
    vgsMaxV: lower('vgsMaxV'),
    idsMaxA: lower('idsMaxA'),
    igsMaxA: lower('igsMaxA'),
    powerMaxW: lower('powerMaxW'),
  };
}

/** The drain's hardware compliance, which so enforces the power limit too. */
export function drainComplianceA(limits: Limits, vds: number): number {
  return Math.min(limits.idsMaxA, limits.powerMaxW / Math.abs(vds));
}

/** Names the first limit that a bias breaks. `slack` allows for the meter's error in measured values. */
export function brokenLimit(
  bias: BiasTarget & { igs?: number },
  limits: Limits,
  slack = 0,
): string | undefined {
  const { vds, vgs = 0, ids = 0, igs = 0 } = bias;
  const gateSlackV = slack * (limits.vgsMaxV - limits.vgsMinV);
  const over = (value: number, limit: number): boolean => Math.abs(value) > limit * (1 + slack);
  if (over(vds, limits.vdsMaxV)) return `vds ${vds} V is over vdsMaxV ${limits.vdsMaxV}`;
  if (vgs < limits.vgsMinV - gateSlackV) return `vgs ${vgs} V is under vgsMinV ${limits.vgsMinV}`;
  if (vgs > limits.vgsMaxV + gateSlackV) return `vgs ${vgs} V is over vgsMaxV ${limits.vgsMaxV}`;
  if (over(ids, limits.idsMaxA)) return `ids ${ids} A is over idsMaxA ${limits.idsMaxA}`;
  if (over(igs, limits.igsMaxA)) return `igs ${igs} A is over igsMaxA ${limits.igsMaxA}`;
  if (over(vds * ids, limits.powerMaxW)) return `${vds} V × ${ids} A is over powerMaxW ${limits.powerMaxW}`;
  return undefined;
}

/** Throws unless the device may be given this bias. */
export function checkTarget(field: string, target: BiasTarget, { limits, polarity }: DeviceRatings): void {
  if (polarity * target.vds < 0) {
    const rule =
      polarity > 0 ? 'negative only for a device with "channel: p"' : 'negative for a p-channel device';
    throw new F50Error('bad-request', `${field}.vds: ${target.vds} V has the wrong sign; it is ${rule}`);
  }
  const broken = brokenLimit(target, limits);
  if (broken) throw new F50Error('over-limit', `${field}: ${broken}`);
}
