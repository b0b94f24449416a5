import type {
  Bias,
  EnrPoint,
  NoisePoint,
  OnePortPoint,
  SParameters,
  TwoPortPoint,
} from '../../src/rf/types.js';
import type { FetCircuit } from './circuit/fet-circuit.js';
import type { DeviceTable } from './table.js';

export type Terminal = 'gate' | 'drain';
/** The mismatched sources on the input switch. The last three lie evenly around the chart. */
export const TERMINATIONS = ['second', 'open', 'capacitor', 'inductor'] as const;
export type Termination = (typeof TERMINATIONS)[number];
/** `none`: the switch connects nothing, or two ports at once. */
export type InputPosition = 'vna' | 'noise' | Termination | 'none';
export type OutputPosition = 'vna' | 'receiver' | 'converter' | 'none';

/** What the prober can place in place of a die. Reflection standards sit on the drain probe. */
export const STANDARDS = [
  'thru',
  'open',
  'short',
  'load',
  'offset-open-a',
  'offset-open-b',
  'attenuator',
  'open-dummy',
  'short-dummy',
] as const;
export type Standard = (typeof STANDARDS)[number];

/** What an operator can put on the noise source's connector. The probes stay where they are. */
export const CONNECTORS = ['connector-open', 'connector-short', 'connector-load', 'noise-source'] as const;
export type Connector = (typeof CONNECTORS)[number];

export const PROBER_MAKES = ['velox', 'sentio'] as const;
export type ProberMake = (typeof PROBER_MAKES)[number];

export const BENCH_KINDS = ['ordinary', 'perfect'] as const;

/** Each of the first three fails one DC test. An oxidised die makes no contact at its first touchdown. */
export const DC_DEFECTS = ['low-idss', 'shifted-threshold', 'low-gm', 'oxidised'] as const;

export type DieKind =
  'good' | 'open' | 'shorted' | 'leaky' | 'unstable' | 'noisy' | 'oscillating' | (typeof DC_DEFECTS)[number];

export type Process = BenchOptions['mode'] | 'p-channel';
/** Every die has the bench's own PHEMT, and then these. */
export const FURTHER_SUBSITES = ['enhancement', 'p-channel'] as const satisfies Process[];
export const SUBSITE_COUNT = 1 + FURTHER_SUBSITES.length;

export interface Die {
  x: number;
  y: number;
  kind: DieKind;
}

export interface BenchOptions {
  seed: number;
  /** An ordinary bench has long cables, a real thru and systematic errors. A perfect one only scatters. */
  kind: (typeof BENCH_KINDS)[number];
  /** Multiplies an ordinary bench's systematic errors. */
  errorScale: number;
  /** Of the dies. The standards are at ambient. */
  chuckK: number;
  inputPathK: number;
  /** Of the noise source's body and the terminations. On an ordinary bench they are 8 K above ambient by default. */
  noiseSourceK?: number;
  /** One sigma of the drift of each network-analyzer port of an ordinary bench, at 40 GHz. */
  phaseDriftDeg: number;
  /** A worn gate probe adds this to its contact with a die. */
  wornContactOhm: number;
  /** Under bias, the nominal die is this device in place of the PHEMT. It still draws the PHEMT's currents. */
  table?: DeviceTable;
  /** Real seconds for each simulated second; 0 for no waiting. */
  timeScale: number;
  mode: 'depletion' | 'enhancement';
  /** Multiplies all random measurement errors; 0 for none. */
  scatter: number;
  /** The share of noise readings that interference raises. */
  interference: number;
  /** Dies along the wafer's diameter. */
  waferDiameterDies: number;
  /** The share of dies that are noisy from 32 to 40 GHz, and of those that oscillate at 14 GHz. None by default. */
  rfDefects?: number;
  /** The share of dies with each of `DC_DEFECTS`. None by default. */
  dcDefects?: number;
}

/** The noise source stops firing; a relay stays where it is while its read-back follows its drive. */
export type BreakablePart = 'noise-source' | 'input-relay' | 'output-relay';

export interface Abuse {
  kind: 'over-limit' | 'wrong-order' | 'voltage-step' | 'moved-under-bias' | 'rf-overdrive';
  message: string;
}

/** A device file without intrinsic elements or noise. */
export type Parasitics = Omit<FetCircuit, 'intrinsic' | 'noise' | 'junctions'>;

/** The side of the bench that the simulated instruments are wired to. */
export interface BenchPorts {
  /** Waits for this much instrument time, scaled, and adds it to `busyMs`. */
  spend(simulatedMs: number, signal?: AbortSignal): Promise<void>;
  setInput(position: InputPosition): void;
  setOutput(position: OutputPosition): void;
  /** The whole state of one supply channel, at every change. An output that is off holds 0 V. */
  setSupply(terminal: Terminal, state: { on: boolean; volts: number; complianceA: number }): void;
  readSupply(terminal: Terminal): { volts: number; amperes: number; inCompliance: boolean };
  /** RF left on leaks into noise readings. */
  setRf(state: { on: boolean; powerDbm: number }): void;
  /** Corrected to the probe tips, with trace noise. A port that is switched away reads no signal, nor does any with RF off. */
  readNetwork(frequencyHz: number, settings: { ifBandwidthHz: number; averages: number }): SParameters;
  /** Linear, over kT0, with radiometer scatter. Through the down-converter, the frequency is the intermediate one. */
  readNoise(
    frequencyHz: number,
    settings: { sourceOn: boolean; bandwidthHz: number; integrationS: number },
  ): number;
}

/** The side of the bench that the prober, tests and the demo see. The daemon never does. */
export interface SimulatedBench extends BenchPorts {
  readonly options: BenchOptions;
  readonly abuse: readonly Abuse[];
  /** Simulated time that instruments have spent. */
  readonly busyMs: number;
  /** The first subsite of the wafer on the chuck. */
  readonly dies: readonly Die[];
  readonly biasOn: boolean;
  /** The probes start on a nominal good die. A `circuit` takes no bias, and with `staysDown` it stands for another bias of the last. */
  place(
    target:
      | Standard
      | Connector
      | { x: number; y: number; subsite?: number }
      | { circuit: FetCircuit; staysDown?: boolean }
      | 'nominal'
      | 'nothing',
  ): void;
  /** Puts the wafer of this slot on the chuck, under lifted probes. That of slot 1 is there at the start. */
  loadWafer(slot: number): void;
  /** What any wafer has at a subsite, counted from 0. */
  diesOf(slot: number, subsite: number): readonly Die[];
  /** The true noise parameters of the die under the probes. */
  trueNoise(bias: Pick<Bias, 'vgs' | 'vds'>, frequenciesHz: readonly number[]): NoisePoint[];
  /** What a lab has on file about its bench and its device's layout, errors and all. */
  characterisation(
    frequenciesHz: readonly number[],
    parasitics?: Parasitics,
  ): {
    temperatureK: number;
    noiseSourceTemperatureK?: number;
    enr: EnrPoint[];
    sourceHot: OnePortPoint[];
    sourceCold: OnePortPoint[];
    inputPath: TwoPortPoint[];
    receiverReflection: OnePortPoint[];
    parasitics: Parasitics;
  };
  /** Changes the receiver's gain, as drift would. Changes add up. */
  driftGain(db: number): void;
  /** Sets the resistance that a worn probe adds to its contact with a die, from now on. */
  wearProbe(terminal: Terminal, ohms: number): void;
  /** Breaks a part in a way that no instrument can report, and gives a function that repairs it. */
  breakPart(part: BreakablePart): () => void;
}
