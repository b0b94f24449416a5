import type { Instruments, TrialReport } from '../../../drivers/roles.js';
import { F50Error } from '../../base/errors.js';
import { fixedCount } from '../../contract/settings.js';
import { noiseBandwidthHz } from '../../measurement/noise-bandwidth.js';
import { describeRange, linearGrid } from '../../rf/interpolate.js';
import { examine, found, problem, type Finding } from './finding.js';
import { Probe } from './probe.js';
import { examineLinearity, examineUnit } from './receiver.js';
import type { Setup } from './setup.js';
import { examineSharedBus } from './shared-bus.js';
import { examinePositions, examineSource, examineThru } from './wiring.js';

type Role = keyof Instruments;

function trialFindings(role: Role, { commands, error }: TrialReport): Finding[] {
  const count = (outcome: string): number => commands.filter((trial) => trial.outcome === outcome).length;
  const refused = commands
    .filter(({ outcome }) => outcome === 'refused')
    .map(({ instrument, key, command, message }): Finding => ({
      level: 'problem',
      subject: instrument,
      message: `refused ${command}: ${message ?? 'no reason given'}`,
      fix: `give its own form as "commands: { ${key}: ... }" in the station file`,
    }));
  if (error) return [...refused, problem(role, error)];
  const untried =
    count('not-tried') > 0
      ? `; ${count('not-tried')} need bias on or are not in use, and were not tried`
      : '';
  return refused.length > 0
    ? refused
    : [{ level: 'ok', subject: role, message: `${count('accepted')} commands accepted${untried}` }];
}

async function requireBiasOff({ bias }: Instruments, signal: AbortSignal): Promise<string> {
  for (const terminal of ['drain', 'gate'] as const) {
    const { on, volts } = await bias.readState(terminal, signal);
    if (on)
      throw new F50Error('bias-unconfirmed', `the ${terminal} output is on at ${volts} V; run f50 bias-off`);
  }
  return 'both outputs are off';
}

/** Reaches each instrument and tries its driver's commands. */
async function* examineCommands(
  config: Setup,
  instruments: Instruments,
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  const { sweep, network, noise } = config;
  const frequenciesHz = linearGrid(sweep.startHz, sweep.stopHz, sweep.points);
  const trials: Record<Role, () => Promise<TrialReport>> = {
    bias: () => instruments.bias.tryCommands(signal),
    switch: () => instruments.switch.tryCommands(signal),
    vna: () => instruments.vna.tryCommands({ ...sweep, ...network }, signal),
    noise: async () => {
      const bandwidthHz = await noiseBandwidthHz(config, instruments, signal);
      return instruments.noise.tryCommands(
        { bandwidthHz, averages: fixedCount(noise.averages), frequenciesHz },
        signal,
      );
    },
  };
  for (const role of Object.keys(trials) as Role[]) {
    const reached = await examine(role, async () => {
      return (await instruments[role].identify(signal))
        .map(
          ({ manufacturer, model, address, driver }) =>
            `${manufacturer} ${model} at ${address} (driver ${driver})`,
        )
        .join('; ');
    });
    signal.throwIfAborted();
    yield reached;
    if (reached.level !== 'ok') continue;
    if (role === 'bias') {
      const off = await examine(role, () => requireBiasOff(instruments, signal));
      yield off;
      // Someone's device may be live, so nothing is switched or swept.
      if (off.level !== 'ok') return;
    }
    if (role === 'vna' || role === 'noise') {
      const band = await examine(role, async () => {
        const { minHz, maxHz } = await instruments[role].limits(signal);
        if (sweep.startHz >= minHz && sweep.stopHz <= maxHz) return `covers ${describeRange(frequenciesHz)}`;
        const ranges = `${describeRange([minHz, maxHz])}, and the sweep is ${describeRange(frequenciesHz)}`;
        throw new F50Error('unsupported-setting', `it covers ${ranges}`);
      });
      yield band;
      if (band.level !== 'ok') continue;
    }
    yield* trialFindings(role, await trials[role]());
  }
}

const listed = (settings: Record<string, string>): string =>
  Object.entries(settings)
    .map((entry) => entry.join(' '))
    .join(', ');

async function examineChannel({ setup, instruments, signal }: Probe): Promise<Finding> {
  const { settings, isDoubtful } = await instruments.vna.prepare(
    { ...setup.sweep, ...setup.network },
    signal,
  );
  return isDoubtful
    ? found(
        'warning',
        'vna',
        `its channel has changed since its calibration (${listed(settings)})`,
        'recall the calibration with its settings; it is void if an attenuator has moved',
      )
    : found('ok', 'vna', `full two-port calibration (${listed(settings)})`);
}

async function examineGain({ instruments: { noise }, paths, signal }: Probe): Promise<Finding> {
  const held = `gain held at: ${listed(await noise.prepare(signal)) || "the analyzer's own choice"}`;
  const { ways, doubts } = await noise.findings(
    paths.flatMap(({ frequenciesHz }) => frequenciesHz),
    signal,
  );
  const sourceK = await noise.sourceTemperatureK(signal);
  const sensed = sourceK === undefined ? [] : [`the source's own sensor reads ${sourceK} K`];
  return found(
    doubts.length > 0 ? 'warning' : 'ok',
    'noise',
    [...doubts, ...ways, ...sensed, held].join('; '),
  );
}

/** What no manual settles, found out by experiment. */
async function* experiment(probe: Probe): AsyncGenerator<Finding> {
  const run = async (subject: string, check: (probe: Probe) => Promise<Finding>): Promise<Finding> => {
    const finding = await check(probe).catch((error: unknown) => problem(subject, error));
    probe.signal.throwIfAborted();
    return finding;
  };
  yield await run('vna', examineChannel);
  yield await run('noise', examineGain);
  // Each of these rests on those before it.
  for (const [subject, check] of [
    ['wiring', examineThru],
    ['wiring', examinePositions],
    ['source', examineSource],
    ['linearity', examineLinearity],
  ] as const) {
    const finding = await run(subject, check);
    yield finding;
    if (finding.level !== 'ok') break;
  }
  yield await run('unit', examineUnit);
  yield await run('bus', examineSharedBus);
}

/** No bias output is ever turned on. The experiments need every instrument to take its commands. */
export async function* examineInstruments(
  setup: Setup,
  instruments: Instruments,
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  let isSound = true;
  for await (const finding of examineCommands(setup, instruments, signal)) {
    isSound &&= finding.level !== 'problem';
    yield finding;
  }
  if (!isSound) return;
  yield* experiment(
    new Probe(setup, instruments, await noiseBandwidthHz(setup, instruments, signal), signal),
  );
}
