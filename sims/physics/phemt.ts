import { AMBIENT_K, BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C } from './circuit/constants.js';
import type { FetCircuit, Junction } from './circuit/fet-circuit.js';
import type { DcLoad, InnerVoltages } from './dc.js';
import type { Process } from './types.js';

/** What sets one die apart from the nominal one. */
export interface DieTraits {
  thresholdShiftV: number;
  /** Multiplies the channel current, and so gm. */
  currentScale: number;
  /** Multiplies the swing of gate voltage that opens the channel, and so divides gm. */
  swingScale?: number;
  /** Multiplies the noise temperatures' excess over ambient. */
  heatingScale: number;
  /** Reverse gate current with 1.5 V across a junction. */
  leakageA: number;
  /** Between drain and source, beside the channel. */
  shuntS: number;
}

export const NOMINAL_TRAITS: DieTraits = {
  thresholdShiftV: 0,
  currentScale: 1,
  heatingScale: 1,
  leakageA: 5e-9,
  shuntS: 2e-6,
};

/** The layout that every die shares: 4 fingers of 15 µm. */
export const PARASITICS = {
  temperature: AMBIENT_K,
  geometry: { fingers: 4, fingerWidth: 15e-6, slices: 8 },
  pads: { cpg: 14e-15, cpd: 16e-15, lg: 32e-12, ld: 28e-12, ls: 4e-12, rg: 0.3, rd: 0.3, rs: 0.1 },
  electrodes: {
    ...{ rgg: 8e5, rdd: 6e3, rss: 6e3, lgg: 1.1e-6, ldd: 6.2e-7, lss: 6.2e-7 },
    ...{ mgd: 5e-7, mgs: 5.2e-7, mds: 4e-7, cgs: 6e-11, cgd: 5e-11, cds: 8e-11 },
  },
  access: { rs: 7.5, rd: 9 },
};

/** The enhancement device turns on over a shorter swing, under a higher Schottky barrier. The p-channel one is given as its mirror image. */
const PROCESSES = {
  depletion: { peakV: -0.278, peakA: 16.245e-3, steepness: 1, diodeAt1mAV: 0.78 },
  enhancement: { peakV: 0.71, peakA: 12.5e-3, steepness: 1.6, diodeAt1mAV: 0.97 },
  'p-channel': { peakV: -0.15, peakA: 9e-3, steepness: 1.6, diodeAt1mAV: 0.78 },
};

/** Angelov's model: I = Ipk·(1 + tanh(P1·v + P3·v³))·tanh(α·Vds)·(1 + λ·Vds), v = Vgs − Vpk + σ·Vds. */
const ANGELOV = { p1: 2.53, p3: 6, alpha: 5, lambda: 0.059, sigma: 0.045 };
/** The inner drain voltage and current at which the small-signal laws take their stated values. */
const REFERENCE = { vds: 1.206, ids: 17.4e-3, gm: 0.044 };

const DIODE_IDEALITY = 1.4;
const DIODE_SLOPE_V = (DIODE_IDEALITY * BOLTZMANN_J_PER_K * AMBIENT_K) / ELECTRON_CHARGE_C;
/** Beyond this the exponential goes on as a straight line, so that no trial voltage overflows it. */
const LARGEST_EXPONENT = 40;
const LEAKAGE_REFERENCE_V = 1.5;
const DEPLETION_F = 10.5e-15;
const CHANNEL_F = 73.6e-15;

/** The gate metal counts with a third of its end-to-end resistance. */
const GATE_OHM =
  PARASITICS.pads.rg +
  (PARASITICS.electrodes.rgg * PARASITICS.geometry.fingerWidth) / (3 * PARASITICS.geometry.fingers);
const SOURCE_OHM = PARASITICS.pads.rs + PARASITICS.access.rs;
const DRAIN_OHM = PARASITICS.pads.rd + PARASITICS.access.rd;

function slope(f: (volts: number) => number, volts: number): number {
  const stepV = 1e-6;
  return (f(volts + stepV) - f(volts - stepV)) / (2 * stepV);
}

/** One die. Its conductances are the derivatives of its currents, so DC and RF agree at every bias. */
export class Phemt {
  private readonly process: (typeof PROCESSES)[Process];
  private readonly saturationA: number;

  constructor(
    mode: Process,
    private readonly traits: DieTraits,
    /** It changes the noise, and leaves the currents as they are. */
    private readonly temperatureK = AMBIENT_K,
  ) {
    this.process = PROCESSES[mode];
    // Each of the two junctions carries half of the forward current.
    this.saturationA = 0.5e-3 * Math.exp(-this.process.diodeAt1mAV / DIODE_SLOPE_V);
  }

  readonly load: DcLoad = (vgs, vds) => {
    const toDrainA = this.junctionA(vgs - vds);
    const igs = this.junctionA(vgs) + toDrainA;
    const ids = this.channelA(vgs, vds) + this.traits.shuntS * vds - toDrainA;
    const sourceV = (igs + ids) * SOURCE_OHM;
    return { vgs: vgs + sourceV + igs * GATE_OHM, vds: vds + sourceV + ids * DRAIN_OHM, ids, igs };
  };

  circuit(inner: InnerVoltages): FetCircuit {
    const { vgs, vds } = inner;
    // 0 in the cold FET, which is symmetric and in thermal equilibrium; 1 in saturation.
    const saturation = Math.tanh(2.2 * vds) ** 2;
    const gm = slope((volts) => this.channelA(volts, vds), vgs);
    const gds = slope((volts) => this.channelA(vgs, volts), vds) + this.traits.shuntS;
    const tau = 0.35e-12 * saturation * (0.7 + (0.3 * Math.abs(vds)) / REFERENCE.vds);
    return {
      ...PARASITICS,
      temperature: this.temperatureK,
      intrinsic: { ...this.gateBranches(inner, saturation, gm), gm, tau, rds: 1 / gds, cds: 9e-15 },
      noise: this.noiseTemperatures(inner, saturation),
      junctions: { source: this.junction(vgs), drain: this.junction(vgs - vds) },
    };
  }

  /** Gate voltage above that of peak gm, on the depletion device's scale. */
  private drive(vgs: number, vds: number): number {
    const { peakV, steepness } = this.process;
    const { thresholdShiftV, swingScale = 1 } = this.traits;
    return (steepness / swingScale) * (vgs - peakV - thresholdShiftV + ANGELOV.sigma * vds);
  }

  private channelA(vgs: number, vds: number): number {
    if (vds < 0) return -this.channelA(vgs - vds, -vds);
    const { p1, p3, alpha, lambda } = ANGELOV;
    const v = this.drive(vgs, vds);
    const opening = 1 + Math.tanh(p1 * v + p3 * v * v * v);
    return (
      this.traits.currentScale * this.process.peakA * opening * Math.tanh(alpha * vds) * (1 + lambda * vds)
    );
  }

  private diodeA(volts: number): number {
    const exponent = volts / DIODE_SLOPE_V;
    const bounded = Math.min(exponent, LARGEST_EXPONENT);
    return this.saturationA * (Math.exp(bounded) * (1 + exponent - bounded) - 1);
  }

  /** Tunnelling: ohmic near zero, and steeper with voltage. */
  private leakageA(volts: number): number {
    const v = volts / LEAKAGE_REFERENCE_V;
    return this.traits.leakageA * (0.2 * v + 0.8 * v * v * v);
  }

  private junctionA(volts: number): number {
    return this.diodeA(volts) + this.leakageA(volts);
  }

  /** Full shot noise 2q·|I|, which gives way to the thermal noise of the conductance at zero current. */
  private junction(volts: number): Junction {
    const siemensAt = (at: number): number => slope((v) => this.junctionA(v), at);
    const shotKS = (ELECTRON_CHARGE_C * this.junctionA(volts)) / (2 * BOLTZMANN_J_PER_K);
    return { siemens: siemensAt(volts), noiseKS: Math.hypot(shotKS, this.temperatureK * siemensAt(0)) };
  }

  private gateBranches(
    { vgs, vds }: InnerVoltages,
    saturation: number,
    gm: number,
  ): Record<'cgs' | 'ri' | 'cgd' | 'rgd', number> {
    if (vds < 0) {
      const mirror = this.gateBranches({ vgs: vgs - vds, vds: -vds }, saturation, -gm);
      return { cgs: mirror.cgd, ri: mirror.rgd, cgd: mirror.cgs, rgd: mirror.ri };
    }
    const channelF = (CHANNEL_F * (1 + Math.tanh(4 * (this.drive(vgs, vds) + 0.45)))) / 2;
    // A sixth of the open channel in each branch gives the Rch/3 in Z11 of a gate spread along the channel.
    const coldOhm = 1 / (6 * 2 * this.process.peakA * this.traits.currentScale * ANGELOV.alpha);
    return {
      // Meyer's partition: half of the channel's charge at each end, then two thirds at the source.
      cgs: DEPLETION_F + channelF * (1 / 2 + saturation / 6),
      cgd: DEPLETION_F / (1 + 0.29 * vds) + (channelF * (1 - saturation)) / 2,
      ri: coldOhm + (saturation * 5.07 * 1.3) / (0.3 + gm / REFERENCE.gm),
      rgd: coldOhm + saturation * 8.13,
    };
  }

  private noiseTemperatures({ vgs, vds }: InnerVoltages, saturation: number): FetCircuit['noise'] {
    const current = Math.abs(this.channelA(vgs, vds)) / REFERENCE.ids;
    const field = 0.77 + (0.25 * Math.abs(vds)) / REFERENCE.vds;
    const heating =
      this.traits.heatingScale * saturation * field * (0.25 + 0.25 * current + 0.5 * current ** 2);
    const coupling = Math.sqrt(heating);
    return {
      tg: [this.temperatureK + 54 * heating, 0.8 * heating],
      td: [this.temperatureK + 2804 * heating, 6 * heating],
      tcRe: [105 * coupling, 0.2 * coupling],
      tcIm: [-52 * coupling, -2.2 * coupling],
    };
  }
}
