import { Option, type Command } from 'commander';
import { SHARES } from '../../extraction/result/shares.js';
import { NO_BUDGET, ORDINARY_BUDGET, type Budget } from '../../priors/bench.js';
import { DEVICE_RANGE_K } from '../../rf/units.js';
import { nonNegative, numberWhere } from './flag-values.js';

const FLAGS: Record<keyof Budget, [flag: string, help: string]> = {
  enrDb: ['--sigma-enr <dB>', "of the noise source's ENR"],
  pathLossDb: ['--sigma-path-loss <dB>', "of the input path's loss"],
  driftDb: ['--sigma-drift <dB>', "of the receiver's gain since its calibration"],
  switchDb: ['--sigma-switch <dB>', 'of each move of a switch'],
  reflection: ['--sigma-reflection <magnitude>', 'of any measured reflection'],
  match: ['--sigma-match <magnitude>', "of the network analyzer's source and load match"],
  trackingDb: ['--sigma-tracking <dB>', "of the network analyzer's tracking"],
  contactOhm: ['--sigma-contact <ohms>', 'of each probe contact'],
  elements: ['--sigma-elements <share>', 'of each element of the device file'],
  temperatureK: ['--sigma-temperature <kelvin>', 'of the temperatures'],
};
const PRESETS = { none: NO_BUDGET, ordinary: ORDINARY_BUDGET };

/** The flags become one, `budget`, which holds only what they state. */
export function addBudgetOptions(command: Command): Command {
  const options = Object.entries(FLAGS).map(([line, [flag, help]]) => ({
    line,
    option: new Option(flag, help).argParser(nonNegative),
  }));
  command
    .optionsGroup('Systematic errors, each one standard deviation:')
    .addOption(
      new Option(
        '--budget <name>',
        'all at once, but for those below: none is a perfect bench and device file',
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
  temperatureOption('--device-temperature', "the chuck's temperature, where it is not the bench's");

export function shareOption(): Option {
  return new Option(
    '--share <scope>',
    "which points share the bench's errors (default: the biases of a die)",
  ).choices(SHARES);
}
