import type { Instruments, TrialReport } from '../../../drivers/roles.js';
import { F50Error } from '../../base/errors.js';
import type { StationConfig } from '../../config/station-schema.js';
import { describeRange, linearGrid } from '../../rf/interpolate.js';
import { examine, problem, type Finding } from './finding.js';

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

/** Reaches each instrument and tries its driver's commands. No output is ever turned on. */
export async function* examineInstruments(
  config: StationConfig,
  instruments: Instruments,
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  const { sweep, network, noise } = config;
  const frequenciesHz = linearGrid(sweep.startHz, sweep.stopHz, sweep.points);
  const trials: Record<Role, () => Promise<TrialReport>> = {
    bias: () => instruments.bias.tryCommands(signal),
    switch: () => instruments.switch.tryCommands(signal),
    vna: () => instruments.vna.tryCommands({ ...sweep, ...network }, signal),
    noise: () => instruments.noise.tryCommands({ ...noise, frequenciesHz }, signal),
  };
  for (const role of Object.keys(trials) as Role[]) {
    const reached = await examine(role, async () => {
      const found = await instruments[role].identify(signal);
      return found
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
