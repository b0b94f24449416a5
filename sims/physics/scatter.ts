import type { ComplexValue, SParameters } from '../../src/rf/types.js';
import { randomStream, type RandomStream } from './random.js';
import type { BenchOptions, Terminal } from './types.js';

/** On each real and imaginary part, for one sweep at this power and bandwidth. */
const TRACE_NOISE = { sigma: 0.002, powerDbm: -30, ifBandwidthHz: 1e3, floor: 1e-4 };
/** Relative. No integration removes it. */
const GAIN_JITTER = 5e-4;
const INTERFERENCE_DB = [0.4, 1.5] as const;
const VOLTMETER_V = 20e-6;
const AMMETER = { relative: 1e-4, floorA: { gate: 0.2e-9, drain: 20e-9 } };

/** The instruments' random errors. */
export class Scatter {
  private readonly streams: Record<'trace' | 'radiometer' | 'interference' | Terminal, RandomStream>;

  constructor(private readonly options: Pick<BenchOptions, 'seed' | 'scatter' | 'interference'>) {
    const stream = (name: string): RandomStream => randomStream(options.seed, name);
    this.streams = {
      trace: stream('trace'),
      radiometer: stream('radiometer'),
      interference: stream('interference'),
      gate: stream('gate'),
      drain: stream('drain'),
    };
  }

  onTrace(s: SParameters, sweep: { powerDbm: number; ifBandwidthHz: number; averages: number }): SParameters {
    const { trace } = this.streams;
    const atPower = TRACE_NOISE.sigma * 10 ** ((TRACE_NOISE.powerDbm - sweep.powerDbm) / 20);
    const bandwidths = sweep.ifBandwidthHz / TRACE_NOISE.ifBandwidthHz / sweep.averages;
    const sigma = this.options.scatter * Math.hypot(atPower, TRACE_NOISE.floor) * Math.sqrt(bandwidths);
    const blur = ({ re, im }: ComplexValue): ComplexValue => ({
      re: re + sigma * trace.gaussian(),
      im: im + sigma * trace.gaussian(),
    });
    return { s11: blur(s.s11), s12: blur(s.s12), s21: blur(s.s21), s22: blur(s.s22) };
  }

  /** The radiometer equation, 1/sqrt(B·τ), applied to the logarithm so that a power stays positive. */
  onPower(power: number, bandwidthHz: number, integrationS: number): number {
    const { radiometer, interference } = this.streams;
    const sigma = Math.hypot(1 / Math.sqrt(Math.max(1, bandwidthHz * integrationS)), GAIN_JITTER);
    const burstDb =
      interference.uniform() < this.options.interference ? interference.uniform(...INTERFERENCE_DB) : 0;
    return (
      power * Math.exp(this.options.scatter * (sigma * radiometer.gaussian() + (burstDb * Math.LN10) / 10))
    );
  }

  onSupply(terminal: Terminal, volts: number, amperes: number): { volts: number; amperes: number } {
    const error = (sigma: number): number => this.options.scatter * sigma * this.streams[terminal].gaussian();
    return {
      volts: volts + error(VOLTMETER_V),
      amperes: amperes + error(Math.hypot(AMMETER.relative * amperes, AMMETER.floorA[terminal])),
    };
  }
}
