import { Option, type Command } from 'commander';
import { SHARES } from '../../extraction/result/choices.js';
import { NO_BUDGET, ORDINARY_BUDGET, type Budget } from '../../priors/bench.js';
import { DEVICE_RANGE_K } from '../../rf/units.js';
import { nonNegative, numberWhere } from './flag-values.js';

const FLAGS: Record<keyof Budget, [flag: string, help: string]> = {
  enrDb: ['--sigma-enr <dB>', "The error of the noise source's ENR."],
  pathLossDb: ['--sigma-path-loss <dB>', "The error of the input path's loss."],
  driftDb: ['--sigma-drift <dB>', "The drift of the receiver's gain since its calibration."],
  switchDb: ['--sigma-switch <dB>', 'The change of loss at each move of a switch.'],
  reflection: ['--sigma-reflection <magnitude>', "The network analyzer's residual directivity."],
  match: ['--sigma-match <magnitude>', 'Its residual source and load match.'],
  trackingDb: ['--sigma-tracking <dB>', 'Its residual tracking.'],
  phaseDeg: [
    '--sigma-phase <degrees>',
    "The drift of each of its ports' phase since calibration, at 40 GHz.",
  ],
  contactOhm: ['--sigma-contact <ohms>', 'The resistance of each probe contact.'],
  elements: [
    '--sigma-elements <share>',
    'The error of each element in the device file, as a fraction of its value.',
  ],
  temperatureK: ['--sigma-temperature <kelvin>', 'The error of the temperatures.'],
};
const PRESETS = { none: NO_BUDGET, ordinary: ORDINARY_BUDGET };

/** The flags become one, `budget`, which holds only what they state. */
export function addBudgetOptions(command: Command, lines = Object.keys(FLAGS) as (keyof Budget)[]): Command {
  const options = lines.map((line) => ({
    line,
    option: new Option(...FLAGS[line]).argParser(nonNegative),
  }));
  command
    .optionsGroup('Systematic errors, each one standard deviation:')
    .addOption(
      new Option(
        '--budget <name>',
        'Set them all at once; the flags below override it. With none, the bench and the device file are taken as exact.',
      ).choices(Object.keys(PRESETS)),
    );
  for (const { option } of options) command.addOption(option);
  return command.optionsGroup('Options:').hook('preAction', () => {
    const flags = command.opts<Record<string, number | undefined> & { budget?: keyof typeof PRESETS }>();
    const stated = options
      .map(({ line, option }) => [line, flags[option.attributeName()]] as const)
      .filter(([, sigma]) => sigma !== undefined);
    if (flags.budget ?? stated.length > 0)
      command.setOptionValue('budget', {
        ...(flags.budget && PRESETS[flags.budget]),
        ...Object.fromEntries(stated),
      });
  });
}

export function temperatureOption(flag: string, help: string): Option {
  const [lowestK, highestK] = DEVICE_RANGE_K;
  const kelvin = numberWhere(
    (value) => value >= lowestK && value <= highestK,
    `from ${lowestK} to ${highestK} K`,
  );
  return new Option(`${flag} <kelvin>`, help).argParser(kelvin);
}

export const deviceTemperatureOption = (): Option =>
  temperatureOption('--device-temperature', "Give the chuck's temperature, if it differs from ambient.");

export function shareOption(): Option {
  return new Option(
    '--share <scope>',
    'Choose which points are fitted with common bench errors. By default they are the biases of one die. With none, each also has parasitics of its own.',
  ).choices(SHARES);
}
