import type { BenchPorts } from './types.js';

/** The bench as an instrument sees it when some of its cables go elsewhere. */
export function rewired(bench: BenchPorts, changes: Partial<BenchPorts>): BenchPorts {
  return {
    spend: (...args) => bench.spend(...args),
    setInput: (position) => bench.setInput(position),
    setOutput: (position) => bench.setOutput(position),
    setSupply: (...args) => bench.setSupply(...args),
    readSupply: (terminal) => bench.readSupply(terminal),
    setRf: (state) => bench.setRf(state),
    readNetwork: (...args) => bench.readNetwork(...args),
    readNoise: (...args) => bench.readNoise(...args),
    ...changes,
  };
}

const SOURCE = { firesAboveV: 26, ohms: 28 / 0.03 };

/** The noise source's 28 V input goes to a supply of its own, and no longer to the analyzer. */
export function withSourceOnSupply(bench: BenchPorts): { forSupply: BenchPorts; forAnalyzer: BenchPorts } {
  let drive = { volts: 0, amperes: 0, inCompliance: false };
  return {
    forSupply: rewired(bench, {
      setSupply(_, { on, volts, complianceA }) {
        const wantedA = on ? volts / SOURCE.ohms : 0;
        const amperes = Math.min(wantedA, complianceA);
        drive = { volts: amperes * SOURCE.ohms, amperes, inCompliance: amperes < wantedA };
      },
      readSupply: () => drive,
    }),
    forAnalyzer: rewired(bench, {
      readNoise: (hz, settings) =>
        bench.readNoise(hz, { ...settings, sourceOn: drive.volts > SOURCE.firesAboveV }),
    }),
  };
}
