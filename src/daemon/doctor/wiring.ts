import type { Route } from '../../../drivers/roles.js';
import { mean, median } from '../../numerics/statistics.js';
import { absSquared, distance } from '../../rf/complex.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { toDb } from '../../rf/units.js';
import { found, type Finding } from './finding.js';
import type { Probe } from './probe.js';

/** A thru between corrected probe tips, however worn, loses and reflects less than this. */
const THRU = { leastDb: -3, mostReflectionDb: -10 };
/** Any switch isolates better. */
const ISOLATED_DB = -20;
/** Ten times the scatter of these readings, and what an ENR of 5 dB gives before a noise figure of 21 dB. */
const LEAST_RISE_DB = 0.1;
const LEAST_DIFFERENCE = 0.1;

const inDb = (network: TwoPortPoint[], key: 's11' | 's21' | 's22'): number[] =>
  network.map((point) => toDb(absSquared(point[key])));
const sizeOf = (network: TwoPortPoint[], key: 's11' | 's22'): string =>
  mean(network.map((point) => Math.sqrt(absSquared(point[key])))).toFixed(2);

const fieldOf = (input: string): string =>
  ['vna', 'noise', 'second'].includes(input) ? `input.${input}` : `input.terminations.${input}`;

/** The other experiments on the wiring look through the thru. */
export async function examineThru(probe: Probe): Promise<Finding> {
  const network = await probe.network({ input: 'vna', output: 'vna' });
  const leastDb = Math.min(...inDb(network, 's21'));
  if (leastDb > THRU.leastDb && Math.max(...inDb(network, 's11')) < THRU.mostReflectionDb)
    return found('ok', 'wiring', 'the network analyzer sees the thru');
  const seen = `the network analyzer sees no thru (S21 falls to ${Math.max(leastDb, -99).toFixed(1)} dB)`;
  return probe.setup.onThru
    ? found('problem', 'wiring', seen, 'check the contact, and the "vna" positions of the switches')
    : found(
        'warning',
        'wiring',
        `${seen}, so the switches, the noise source and linearity were not tested`,
        'put the thru on the probes, and run f50 doctor --thru',
      );
}

/** Every other position must cut the network analyzer off, and the sources must differ. */
export async function examinePositions(probe: Probe): Promise<Finding> {
  const { terminations, outputs } = probe.instruments.switch;
  const sources = ['noise', ...terminations];
  const routes = new Map<string, Route>([
    ...sources.map((input) => [fieldOf(input), { input, output: 'vna' }] as const),
    ...outputs
      .filter((output) => output !== 'vna')
      .map((output) => [`output.${output}`, { input: 'vna', output }] as const),
  ]);
  const networks = new Map<string, TwoPortPoint[]>();
  for (const [name, route] of routes) networks.set(name, await probe.network(route));
  const fix = 'check those positions in instruments.switch, and that their relays move';
  const stuck = [...networks]
    .filter(([, network]) => Math.max(...inDb(network, 's21')) > ISOLATED_DB)
    .map(([name]) => name);
  if (stuck.length > 0)
    return found(
      'problem',
      'wiring',
      `the network analyzer is still connected at ${stuck.join(' and ')}`,
      fix,
    );
  const inputs = [...networks].slice(0, sources.length);
  for (const [index, [name, own]] of inputs.entries()) {
    const twin = inputs
      .slice(0, index)
      .find(([, other]) => mean(own.map(({ s22 }, at) => distance(s22, other[at].s22))) < LEAST_DIFFERENCE);
    if (twin) return found('problem', 'wiring', `${name} presents the same reflection as ${twin[0]}`, fix);
  }
  const sizes = [...networks].map(
    ([name, network]) => `${name} ${sizeOf(network, name.startsWith('input') ? 's22' : 's11')}`,
  );
  return found(
    'ok',
    'wiring',
    `each other position cuts the network analyzer off; they reflect ${sizes.join(', ')}`,
  );
}

/** The source must show at the receiver in its own position, and in no other. */
export async function examineSource(probe: Probe): Promise<Finding> {
  const others = [...probe.instruments.switch.terminations, 'vna'];
  const riseDb = async (input: Route['input'], path = probe.paths[0]): Promise<number> =>
    median((await probe.levels(input, path)).yDb);
  for (const input of others) {
    if ((await riseDb(input)) > LEAST_RISE_DB)
      return found(
        'problem',
        'source',
        `the noise source shows at ${fieldOf(input)}`,
        `swap input.noise and ${fieldOf(input)} in instruments.switch, or their cables`,
      );
  }
  const rises: string[] = [];
  for (const path of probe.paths) {
    const db = await riseDb('noise', path);
    if (db < LEAST_RISE_DB) {
      return found(
        'problem',
        'source',
        `hot reads ${db.toFixed(2)} dB above cold through input.noise and output.${path.output}: the source does not fire, or does not reach the receiver`,
        'check its 28 V cable, and those two positions; one that reflects over 0.5 leads nowhere',
      );
    }
    rises.push(`${db.toFixed(1)} dB`);
  }
  return found(
    'ok',
    'source',
    `it fires, and only input.noise leads to it: hot reads ${rises.join(' and ')} above cold`,
  );
}
