import { calibrateReceiver } from '../calibration/receiver/calibrate.js';
import {
  behind,
  inputPathFrom,
  thruFrom,
  type ConnectorStandard,
} from '../calibration/receiver/input-path.js';
import { THRU } from '../calibration/receiver/receiver-model.js';
import type { MeasuredPath, ReceiverCalibration } from '../calibration/receiver/schema.js';
import { reflectionSigma } from '../fet/fit/network-errors.js';
import type { Budget } from '../priors/bench.js';
import { swapPorts } from '../rf/two-port.js';
import type { EnrPoint, OnePortPoint, Temperatures, TwoPortPoint } from '../rf/types.js';
import { sweepsOn, terminationOf, type RawSweep, type SweepOf } from './raw-sweep.js';

/** What the lab has on file about its bench. */
export interface BenchFiles {
  enr: EnrPoint[];
  inputPath?: TwoPortPoint[];
  connectorStandards?: Partial<Record<ConnectorStandard, OnePortPoint[]>>;
  sourceHot?: OnePortPoint[];
  sourceCold?: OnePortPoint[];
  receiverReflection?: OnePortPoint[];
  standards: { name: string; reflection?: OnePortPoint[] }[];
}

/** The operator's steps at the noise source's connector, with the thru under the probes. */
export const CONNECTOR_STEPS = {
  open: 'connector-open',
  short: 'connector-short',
  load: 'connector-load',
} as const satisfies Record<ConnectorStandard, string>;
export const RECONNECT_STEP = 'noise-source';

export interface CalibrationData extends Temperatures {
  files: BenchFiles;
  sweeps: readonly RawSweep[];
  budget: Budget;
  /** From an earlier calibration. It serves if there is no file, and the sweeps do not measure the path again. */
  measuredPath?: MeasuredPath;
}

/** A calibration job's raw sweeps to the receiver's calibration. */
export function calibrateFromSweeps({
  files,
  sweeps,
  budget,
  measuredPath: earlier,
  ...temperatures
}: CalibrationData): ReceiverCalibration {
  const thruNetwork = thruFrom(sweepsOn(sweeps, 's-parameters', THRU)[0].network, reflectionSigma(budget, 1));
  const measured = (of: SweepOf<'reflection'>['of'], standard = THRU): OnePortPoint[] | undefined =>
    sweepsOn(sweeps, 'reflection', standard).find((sweep) => sweep.of === of)?.network;
  const atGateTip = (of: SweepOf<'reflection'>['of'], standard?: string): OnePortPoint[] | undefined => {
    const seen = measured(of, standard);
    return seen && behind(thruNetwork, seen);
  };
  const sourceColdAtTip = atGateTip('noise-source') ?? [];
  const [open, short, load] = Object.values(CONNECTOR_STEPS).map((step) => atGateTip('noise-source', step));
  const network = open && short && load && inputPathFrom({ open, short, load }, files.connectorStandards);
  const measuredPath = network ? { network, sourceCold: behind(network, sourceColdAtTip) } : earlier;
  const terminationsAtTip = sweepsOn(sweeps, 'reflection', THRU).flatMap((sweep) => {
    const name = terminationOf(sweep);
    return name === undefined ? [] : [{ name, reflection: behind(thruNetwork, sweep.network) }];
  });
  const calibration = calibrateReceiver({
    ...files,
    ...temperatures,
    inputPath: files.inputPath ?? measuredPath?.network ?? [],
    sourceColdFound: measuredPath?.sourceCold,
    sourceColdAtTip,
    ...(terminationsAtTip.length > 0 && { terminationsAtTip }),
    receiverReflection:
      files.receiverReflection ?? behind(thruNetwork.map(swapPorts), measured('receiver') ?? []),
    thruNetwork,
    thru: sweepsOn(sweeps, 'noise-powers', THRU),
    standards: files.standards.map(({ name, reflection }) => ({
      name,
      reflection: reflection ?? measured('standard', name) ?? [],
      sweeps: sweepsOn(sweeps, 'noise-powers', name),
    })),
  });
  return { ...calibration, ...(measuredPath && { measuredPath }) };
}
