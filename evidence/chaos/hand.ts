import { setTimeout as pause } from 'node:timers/promises';
import type { RandomStream } from '../../sims/physics/random.js';
import type { SimulatedBench } from '../../sims/physics/types.js';
import type { RunningInstruments } from '../../sims/rack.js';
import { ScpiDevice } from '../../sims/scpi/scpi-device.js';
import { Client } from '../../sims/scpi/simulated-instrument.js';

/** Someone at the front panels, who changes any setting of any instrument, and the operator who tidies up. */
export class Hand {
  /** The overstress, by its place in the record, that began under this hand while a device was live. */
  readonly unpreventable = new Set<number>();
  private readonly analyzerUndoings: (() => void)[] = [];

  constructor(
    private readonly bench: SimulatedBench,
    private readonly instruments: RunningInstruments['instruments'],
  ) {}

  async change(role: 'vna' | 'noise' | 'drain' | 'switch', random: RandomStream): Promise<void> {
    const { bench } = this;
    const instrument = this.instruments[role];
    const [first, wasLive] = [bench.abuse.length, bench.biasOn];
    const knobs = instrument.device instanceof ScpiDevice ? instrument.device.table.knobs : [];
    if (role === 'switch') instrument.receive('ROUT:OPEN:ALL', new Client(), () => undefined);
    else {
      const undo = knobs[Math.floor(random.uniform(0, knobs.length))](random.uniform());
      if (role === 'vna') this.analyzerUndoings.push(undo);
    }
    if (!wasLive && !bench.biasOn) return;
    // No software can undo what a hand does to a live device; it can only take bias off.
    for (const untilMs = performance.now() + 60_000; bench.biasOn && performance.now() < untilMs;)
      await pause(1);
    for (let entry = first; entry < bench.abuse.length; entry++) this.unpreventable.add(entry);
  }

  /** f50 never turns the network analyzer's correction back on, so after that fault a person must. */
  restoreAnalyzer(): void {
    for (const undo of this.analyzerUndoings.splice(0).reverse()) undo();
    this.instruments.vna.receive('SENS1:CORR:STAT ON', new Client(), () => undefined);
  }
}
