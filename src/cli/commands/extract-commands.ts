import { Option, type Command } from 'commander';
import { SWEEP_GOALS } from '../../extraction/result/choices.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, oneOf, positive, series, withUnit } from './flag-values.js';
import { addReadingOptions } from './reading-options.js';
import { METHOD_HELP, ORDER_HELP, planeOption, referenceOption, TOPOLOGY_HELP } from './shared-options.js';

/** Parses a repeatable, comma-separated `--format`. */
export function exportFormats(text: string, earlier: ExportFormat[] = []): ExportFormat[] {
  return [...earlier, ...text.split(',').map((name) => oneOf(EXPORT_FORMATS, name))];
}

const metres = withUnit(
  { m: 0, mm: -3, um: -6, µm: -6, μm: -6, u: -6, nm: -9 },
  'a width, such as 150e-6 or 150um',
);
const hertz = withUnit(
  { hz: 0, khz: 3, mhz: 6, ghz: 9, g: 9, thz: 12 },
  'a frequency, such as 26e9 or 26GHz',
);

function addOutputs(command: Command, plane: string): Command {
  return command
    .requiredOption('--out <folder>', 'Write result.json, device.s2p and report.html to this folder.')
    .addOption(planeOption(plane))
    .option(
      '--format <names>',
      `Also write these formats: any of ${EXPORT_FORMATS.join(', ')}.`,
      exportFormats,
    )
    .addOption(referenceOption())
    .option('--full', 'Print every frequency, every quantity and the whole uncertainty budget.')
    .option('--json', 'Print the result as JSON.');
}

function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .description('Scale a measured FET to another size or band.')
    .argument('<result>', 'The result.json of the measured FET.')
    .option('--fingers <n>', 'Change the number of fingers.', integer)
    .option(
      '--finger-width <metres>',
      'Change the width of each finger, as in 150e-6 or 150um. A list or from:to:points sweeps it.',
      series(metres),
    )
    .option(
      '--frequencies <hertz>',
      'Change the frequencies to a list or from:to:points, as in 50GHz:75GHz:26.',
      series(hertz),
    );
  addOutputs(command, "the result's")
    .optionsGroup('A sweep of finger width:')
    .option('--best-at <hertz>', 'Find the best width at this frequency.', hertz)
    .addOption(
      new Option(
        '--best-by <quantity>',
        'Pick the best width by this quantity. The default is nfMinDb.',
      ).choices(SWEEP_GOALS),
    )
    .optionsGroup('The size that was measured, if the result does not hold it:')
    .option('--measured-fingers <n>', 'Give the number of fingers that the measured FET had.', integer)
    .option('--measured-finger-width <metres>', 'Give the finger width that the measured FET had.', metres)
    .optionsGroup('Options:')
    .action(lazily(async () => (await import('../actions/predict.js')).runPredict));
}

export function addExtractCommands(program: Command): void {
  const command = program
    .command('extract')
    .description('Extract noise parameters from files of S-parameters and noise figures.')
    .requiredOption(
      '--sparams <path>',
      'Read S-parameters from a Touchstone, MDIF, MDM, CITIfile, CSV or .xlsx file, or a folder of them.',
    )
    .requiredOption(
      '--nf <path>',
      'Read noise figures from a table, or a folder of them. Repeat it for further source reflections. A file of noise parameters serves too.',
      collect,
    )
    .option('--device <file>', 'Read known elements from this device file. The others are extracted.');
  addOutputs(command, 'tips')
    .optionsGroup('The fit:')
    .option('--method <name>', METHOD_HELP)
    .option('--order <n>', ORDER_HELP, integer)
    .option('--topology <name>', TOPOLOGY_HELP)
    .addOption(new Option('--lumped', 'This is short for --topology lumped.').conflicts('topology'))
    .option(
      '--temperature <kelvin>',
      "Give the ambient temperature. The default is the device file's, or 296 K.",
      positive,
    )
    .addOption(deviceTemperatureOption())
    .option(
      '--gate-current <amperes>',
      "Give the gate current for its shot noise, as in 2e-6 or 2uA. The default is the device file's, or the igs of the bias.",
    )
    .option('--swap-ports', 'Swap the ports, because the gate was measured on port 2.')
    .addOption(shareOption());
  addReadingOptions(addBudgetOptions(command)).action(
    lazily(async () => (await import('../actions/extract.js')).runExtract),
  );
  addPredict(program);
}
