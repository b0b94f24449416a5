import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { startProber } from '../../sims/prober.js';
import { lotFile } from '../../sims/station.js';
import { readLotFile } from '../../src/config/lot-file.js';
import { runLot } from '../../src/lot/run-lot.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { startLab } from '../support/lab.js';

/** A station, a prober of this make and a plan of one wafer of nine dies with one subsite. `changes` replace the plan's fields. */
export async function startCell({ make = 'sentio', changes = {}, ...options } = {}) {
  const lab = await startLab({ ...options, bench: { waferDiameterDies: 3, ...options.bench } });
  const prober = await startProber(lab.bench, { make });
  onTestFinished(() => prober.close());
  const base = lotFile(prober);
  const cell = Object.assign(lab, {
    prober,
    planFile: join(lab.folder, 'plan.json'),
    told: [],
    asked: [],
    writePlan(more = {}) {
      const plan = {
        ...base,
        wafers: base.wafers.slice(0, 1),
        subsites: [{ name: 'fet', recipe: 'screen' }],
        checks: {},
        ...changes,
        ...more,
      };
      writeFileSync(
        cell.planFile,
        JSON.stringify({ ...plan, prober: more.prober ?? { ...base.prober, ...changes.prober } }),
      );
    },
    /** `onDie` also gets a function that stops the run. */
    async runLot({ onDie = () => {}, person = () => {}, patienceMs = 60_000 } = {}) {
      const client = await StationClient.connect({ ...lab.daemon.access, station: 'sim' });
      const stopping = new AbortController();
      const ask = async (what) => (cell.asked.push(what), person(what));
      try {
        return await runLot(await readLotFile(cell.planFile), client, {
          patienceMs,
          signal: stopping.signal,
          operator: { tell: (message) => cell.told.push(message), load: ask, place: ask },
          onDie: (progress) => onDie(progress, () => stopping.abort(new Error('stopped'))),
        });
      } finally {
        await client.close();
      }
    },
    /** Oldest first. */
    jobs: async (labels = { lot: 'demo' }) => (await lab.ask('list', { labels, limit: 1000 })).jobs.reverse(),
    /** The bin of each die's last job that is not in doubt, as the prober should have it. */
    async storedMap(wafer = '1') {
      const jobs = (await cell.jobs({ lot: 'demo', wafer })).filter(
        ({ doubt, bin }) => !doubt && bin !== undefined,
      );
      return Object.fromEntries(jobs.map(({ labels, bin }) => [`${labels.x} ${labels.y}`, bin]));
    },
    proberMap: (slot = 1) =>
      Object.fromEntries(
        prober
          .binsOf(slot)
          .flatMap(({ x, y, bin, subsite }) => (subsite === undefined ? [[`${x} ${y}`, bin]] : [])),
      ),
  });
  cell.writePlan();
  return cell;
}

export const NO_CHECKS = { checks: { enabled: false } };
