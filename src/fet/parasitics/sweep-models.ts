import type { Circuit, Device } from '../circuit/device.js';
import { electrodeCapacitance } from '../circuit/lumped.js';
import { toMeasured, type MeasuredScattering } from '../fit/misfit.js';
import { piEstimate, teeEstimate } from './closed-forms.js';
import { atLeast, withinFactor, type Guess } from './guess.js';
import type { SweepModel } from './joint-fit.js';
import { coldScattering, dummyScattering } from './networks.js';
import { COLD_VDS_V, type Sweep } from './sweeps.js';

/** How far a cold gate's capacitance to the source may be from that to the drain. */
const PINCHED_ASYMMETRY = 1.15;
const FORWARD_ASYMMETRY = 1.05;
/** The share of Z22 that is expected to be the open channel. */
const CHANNEL_SHARE = 0.3;

type Model = Omit<SweepModel, 'measured'>;

function leak(siemens: number): Guess {
  return withinFactor(atLeast(1e-6, siemens), 10);
}

function outerPads({ pads, package: outer }: Circuit): { cpg: number; cpd: number } {
  return { cpg: pads.cpg + (outer?.cg ?? 0), cpd: pads.cpd + (outer?.cd ?? 0) };
}

function pinchedOff({ network, bias }: Sweep, { grid }: MeasuredScattering, start: Circuit): Model {
  const { farads, siemens } = piEstimate(network);
  const electrodes = electrodeCapacitance(start);
  const depletionF = atLeast(1e-16, Math.max(0.2 * farads.common, farads.common - electrodes.cgd));
  const hasDrainVoltage = Math.abs(bias?.vds ?? 0) > COLD_VDS_V;
  return {
    own: {
      cgd: withinFactor(depletionF, 3),
      asymmetry: withinFactor(1, hasDrainVoltage ? 2 : PINCHED_ASYMMETRY),
      cds: withinFactor(atLeast(0.1 * depletionF, farads.drain - electrodes.cds - outerPads(start).cpd), 4),
      seriesOhm: withinFactor(0.1 * atLeast(0.1, start.access.rs), 3),
      ggs: leak(siemens.gate),
      ggd: leak(siemens.common),
      gds: leak(siemens.drain),
    },
    scattering: (shell, own) =>
      coldScattering(grid, shell, {
        toSource: { farads: own.cgd * own.asymmetry, siemens: own.ggs },
        toDrain: { farads: own.cgd, siemens: own.ggd },
        seriesOhm: own.seriesOhm,
        channel: { farads: own.cds, siemens: own.gds },
      }),
  };
}

/** A gate spread along an open channel puts Rch/3 in Z11 and Rch/2 in Z12: a Π with Rch/6 in each gate branch. */
function forward({ network }: Sweep, { grid }: MeasuredScattering, start: Circuit): Model {
  const { ohms, junction } = teeEstimate(network, outerPads(start));
  const junctionF = atLeast(1e-14, junction.farads);
  return {
    own: {
      channelOhm: withinFactor(CHANNEL_SHARE * atLeast(0.1, ohms.drain + ohms.common), 2.5),
      farads: withinFactor(junctionF / 2, 10),
      siemens: leak(junction.siemens / 2),
      asymmetry: withinFactor(1, FORWARD_ASYMMETRY),
      cds: withinFactor(0.05 * junctionF, 4),
    },
    scattering: (shell, { channelOhm, farads, siemens, asymmetry, cds }) =>
      coldScattering(grid, shell, {
        toSource: { farads: farads * asymmetry, siemens: siemens * asymmetry },
        toDrain: { farads, siemens },
        seriesOhm: channelOhm / 6,
        channel: { farads: cds, siemens: 1 / channelOhm },
      }),
  };
}

/** Where no electrodes describe the fingers, a FET's leads include them, and a dummy has only a share of each. */
function shortDummy({ grid }: MeasuredScattering, lacksFingers: boolean): Model {
  const lead = withinFactor(0.9, 1.25);
  return {
    own: lacksFingers ? { rg: withinFactor(0.3, 4), lg: lead, ld: lead, ls: withinFactor(0.8, 2) } : {},
    scattering: (shell, { rg = 1, lg = 1, ld = 1, ls = 1 }) => {
      const { pads } = shell;
      const leads = { ...pads, rg: rg * pads.rg, lg: lg * pads.lg, ld: ld * pads.ld, ls: ls * pads.ls };
      return dummyScattering(grid, { ...shell, pads: leads }, 'short');
    },
  };
}

/** What lies inside the shell in each sweep, with first guesses from a first shell. */
export function sweepModels(sweeps: readonly Sweep[], start: Circuit, base: Device): SweepModel[] {
  const hasFet = sweeps.some(({ kind }) => !kind.endsWith('dummy'));
  return sweeps.map((sweep) => {
    const measured = toMeasured(sweep.network);
    const model = {
      'open-dummy': (): Model => ({
        own: {},
        scattering: (shell) => dummyScattering(measured.grid, shell, 'open'),
      }),
      'short-dummy': () => shortDummy(measured, hasFet && !base.electrodes && !base.layout),
      'pinched-off': () => pinchedOff(sweep, measured, start),
      forward: () => forward(sweep, measured, start),
    }[sweep.kind]();
    // What is assumed of one sweep is assumed of all its kind, and must count once.
    const widening = Math.sqrt(sweeps.filter(({ kind }) => kind === sweep.kind).length);
    const own = Object.entries(model.own).map(([name, guess]): [string, Guess] => [
      name,
      { ...guess, spread: widening * guess.spread },
    ]);
    return { measured, ...model, own: Object.fromEntries(own) };
  });
}
