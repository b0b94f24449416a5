import { withinFactor, type Prior } from '../../numerics/prior.js';
import { COLD_FET, COLD_VDS_V, DUMMY_SHARE, WITHIN } from '../../priors/parasitics.js';
import { cellOf } from '../circuit/cell.js';
import type { Circuit, Device } from '../circuit/device.js';
import { embed } from '../circuit/embedding.js';
import { solveFingers, type PortState } from '../circuit/finger.js';
import { electrodeCapacitance } from '../circuit/lumped.js';
import { scatteringOf } from '../circuit/solver.js';
import type { Spectra, Spectrum, SpectrumMatrix } from '../circuit/spectra.js';
import { toMeasured } from '../fit/misfit.js';
import type { SweepModel } from './joint-fit.js';
import { atLeast, piEstimate, teeEstimate, type Sweep } from './sweeps.js';

/** A FET with no drain voltage. It is passive, and its gate junctions may conduct. */
interface ColdFet {
  /** Each junction is a capacitance beside a conductance, in series with `seriesOhm`. */
  toSource: { farads: number; siemens: number };
  toDrain: { farads: number; siemens: number };
  seriesOhm: number;
  channel: { farads: number; siemens: number };
}

/** The pads and leads alone, ending in the air or on each other. */
function dummyScattering(grid: Spectra, parasitics: Circuit, kind: 'open' | 'short'): SpectrumMatrix {
  grid.reset();
  const states = [1, 0].map((atGate): PortState => {
    const [gate, drain] = [grid.linear(atGate), grid.linear(1 - atGate)];
    return kind === 'open'
      ? { v1: gate, v2: drain, i1: grid.zero(), i2: grid.zero() }
      : { v1: grid.zero(), v2: grid.zero(), i1: gate, i2: drain };
  });
  embed(grid, parasitics, states);
  return scatteringOf(grid, states);
}

/** It is reciprocal, so the solver's adjoint is the network itself. */
function coldScattering(grid: Spectra, parasitics: Circuit, fet: ColdFet): SpectrumMatrix {
  grid.reset();
  const one = grid.linear(1);
  const [y11, ygd] = [fet.toSource, fet.toDrain].map(({ farads, siemens }): Spectrum => {
    const junction = grid.linear(siemens, farads);
    return grid.divide(junction, grid.add(one, junction, fet.seriesOhm));
  });
  const y22 = grid.linear(fet.channel.siemens, fet.channel.farads);
  const cell = cellOf(grid, parasitics.access, { y11, y21: grid.zero(), y22 }, ygd);
  const { solutions } = solveFingers(grid, parasitics, cell);
  embed(grid, parasitics, solutions);
  return scatteringOf(grid, solutions);
}

type Model = Omit<SweepModel, 'measured'>;

function leak(siemens: number): Prior {
  return withinFactor(atLeast(1e-6, siemens), WITHIN.pinchedOff.leak);
}

function outerPads({ pads, package: outer }: Circuit): { cpg: number; cpd: number } {
  return { cpg: pads.cpg + (outer?.cg ?? 0), cpd: pads.cpd + (outer?.cd ?? 0) };
}

function pinchedOff({ network, bias }: Sweep, grid: Spectra, start: Circuit): Model {
  const { farads, siemens } = piEstimate(network);
  const electrodes = electrodeCapacitance(start);
  const depletionF = atLeast(1e-16, Math.max(0.2 * farads.common, farads.common - electrodes.cgd));
  const within = WITHIN.pinchedOff;
  const hasDrainVoltage = Math.abs(bias?.vds ?? 0) > COLD_VDS_V;
  return {
    own: {
      cgd: withinFactor(depletionF, within.cgd),
      asymmetry: withinFactor(1, hasDrainVoltage ? within.hotAsymmetry : COLD_FET.pinchedAsymmetry),
      cds: withinFactor(
        atLeast(0.1 * depletionF, farads.drain - electrodes.cds - outerPads(start).cpd),
        within.cds,
      ),
      seriesOhm: withinFactor(0.1 * atLeast(0.1, start.access.rs), within.series),
      ggs: leak(siemens.gate),
      ggd: leak(siemens.common),
      gds: leak(siemens.drain),
    },
    scattering: (parasitics, own) =>
      coldScattering(grid, parasitics, {
        toSource: { farads: own.cgd * own.asymmetry, siemens: own.ggs },
        toDrain: { farads: own.cgd, siemens: own.ggd },
        seriesOhm: own.seriesOhm,
        channel: { farads: own.cds, siemens: own.gds },
      }),
  };
}

/** A gate spread along an open channel puts Rch/3 in Z11 and Rch/2 in Z12: a Π with Rch/6 in each gate branch. */
function forward({ network }: Sweep, grid: Spectra, start: Circuit): Model {
  const { ohms, junction } = teeEstimate(network, outerPads(start));
  const junctionF = atLeast(1e-14, junction.farads);
  return {
    own: {
      channelOhm: withinFactor(
        COLD_FET.channelShare * atLeast(0.1, ohms.drain + ohms.common),
        WITHIN.forward.channel,
      ),
      farads: withinFactor(junctionF / 2, WITHIN.forward.junction),
      siemens: leak(junction.siemens / 2),
      asymmetry: withinFactor(1, COLD_FET.forwardAsymmetry),
      cds: withinFactor(0.05 * junctionF, WITHIN.forward.cds),
    },
    scattering: (parasitics, { channelOhm, farads, siemens, asymmetry, cds }) =>
      coldScattering(grid, parasitics, {
        toSource: { farads: farads * asymmetry, siemens: siemens * asymmetry },
        toDrain: { farads, siemens },
        seriesOhm: channelOhm / 6,
        channel: { farads: cds, siemens: 1 / channelOhm },
      }),
  };
}

/** Where no electrodes describe the fingers, a FET's leads include them, and a dummy has only a share of each. */
function shortDummy(grid: Spectra, lacksFingers: boolean): Model {
  return {
    own: lacksFingers ? DUMMY_SHARE : {},
    scattering: (parasitics, { rg = 1, lg = 1, ld = 1, ls = 1 }) => {
      const { pads } = parasitics;
      const leads = { ...pads, rg: rg * pads.rg, lg: lg * pads.lg, ld: ld * pads.ld, ls: ls * pads.ls };
      return dummyScattering(grid, { ...parasitics, pads: leads }, 'short');
    },
  };
}

/** What lies inside the parasitics in each sweep, with priors from a first guess at them. */
export function sweepModels(sweeps: readonly Sweep[], start: Circuit, base: Device): SweepModel[] {
  const hasFet = sweeps.some(({ kind }) => !kind.endsWith('dummy'));
  return sweeps.map((sweep) => {
    const measured = toMeasured(sweep.network);
    const { grid } = measured;
    const model = {
      'open-dummy': (): Model => ({ own: {}, scattering: (pads) => dummyScattering(grid, pads, 'open') }),
      'short-dummy': () => shortDummy(grid, hasFet && !base.electrodes && !base.layout),
      'pinched-off': () => pinchedOff(sweep, grid, start),
      forward: () => forward(sweep, grid, start),
    }[sweep.kind]();
    // What is assumed of one sweep is assumed of all its kind, and must count once.
    const widening = Math.sqrt(sweeps.filter(({ kind }) => kind === sweep.kind).length);
    const own = Object.entries(model.own).map(([name, prior]): [string, Prior] => [
      name,
      { ...prior, spread: widening * prior.spread },
    ]);
    return { measured, ...model, own: Object.fromEntries(own) };
  });
}
