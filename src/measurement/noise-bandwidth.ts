import type { Instruments } from '../../drivers/roles.js';
import { USUAL_BANDWIDTH_HZ } from '../contract/settings.js';

/**
 * A calibration describes single frequencies, and a reading is the mean over its bandwidth B. Of a ripple from a round
 * trip of τ it loses 1 − sinc(πBτ): for a metre of cable, 1 % in 8 MHz and 9 % in 24 MHz.
 */
const WIDE_HZ = 8e6;
/** Nor may the bandwidth be more than this share of the lowest frequency. */
const MOST_SHARE = 0.01;

/** The station file's, or else the widest that suits the receiver and the calibration. */
export async function noiseBandwidthHz(
  { noise, sweep }: { noise: { bandwidthHz?: number }; sweep: { startHz: number } },
  instruments: Instruments,
  signal: AbortSignal,
): Promise<number> {
  if (noise.bandwidthHz !== undefined) return noise.bandwidthHz;
  // A termination reflects nearly all, so its ripple is ten times the noise source's.
  const isSmooth = instruments.switch.terminations.length === 0 && WIDE_HZ <= MOST_SHARE * sweep.startHz;
  const widestHz = (await instruments.noise.widestBandwidthHz(signal)) ?? 0;
  return isSmooth && widestHz >= WIDE_HZ ? WIDE_HZ : USUAL_BANDWIDTH_HZ;
}
