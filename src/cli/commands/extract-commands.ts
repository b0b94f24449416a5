import { Option, type Command } from 'commander';
import { SWEEP_GOALS } from '../../extraction/result/choices.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, oneOf, positive, series, withUnit } from './flag-values.js';
import { addReadingOptions } from './reading-options.js';
import { planeOption } from './shared-options.js';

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
    .requiredOption('--out <folder>', 'where to write result.json, device.s2p and report.html')
    .addOption(planeOption(plane))
    .option('--format <names>', `further outputs: ${EXPORT_FORMATS.join(', ')}`, exportFormats)
    .option('--json', 'print the result as JSON, not as a table');
}

function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .description('predict a measured FET at another size or in another band')
    .argument('<result>', 'a result.json')
    .option('--fingers <n>', 'the number of fingers (default: as measured)', integer)
    .option(
      '--finger-width <metres>',
      'the width of one, as in 150e-6 or 150um; a list or from:to:points is a sweep',
      series(metres),
    )
    .option(
      '--frequencies <hertz>',
      "a list or from:to:points, as in 50GHz:75GHz:26 (default: the result's)",
      series(hertz),
    );
  addOutputs(command, "the result's")
    .optionsGroup('A sweep of finger width:')
    .option('--best-at <hertz>', 'the frequency at which to find the best', hertz)
    .addOption(
      new Option('--best-by <quantity>', 'what the best has least of (default: nfMinDb)').choices(
        SWEEP_GOALS,
      ),
    )
    .optionsGroup('The size that was measured, if the result does not hold it:')
    .option('--measured-fingers <n>', 'its number of fingers', integer)
    .option('--measured-finger-width <metres>', 'the width of one', metres)
    .optionsGroup('Options:')
    .action(lazily(async () => (await import('../actions/predict.js')).runPredict));
}

export function addExtractCommands(program: Command): void {
  const command = program
    .command('extract')
    .description('extract noise parameters from S-parameter and noise-figure files')
    .requiredOption(
      '--sparams <path>',
      'S-parameters as Touchstone, MDIF, MDM, CITIfile, CSV or .xlsx, or a folder of them',
    )
    .requiredOption(
      '--nf <path>',
      'a noise-figure table, or a folder of them; repeat it for more sources',
      collect,
    )
    .option('--device <file>', 'what is known of the device, as JSON or YAML; the rest is extracted');
  addOutputs(command, 'tips')
    .optionsGroup('The fit:')
    .option('--method <name>', 'regularised (default), paper, pospieszalski or pospieszalski-direct')
    .option('--order <n>', 'order of the noise polynomials in frequency', integer)
    .option('--topology <name>', 'distributed or lumped')
    .addOption(new Option('--lumped', 'short for --topology lumped').conflicts('topology'))
    .option('--temperature <kelvin>', "ambient temperature; overrides the device file's", positive)
    .addOption(deviceTemperatureOption())
    .option('--gate-current <amperes>', 'for shot noise, as in 2e-6 or 2uA')
    .option('--swap-ports', 'the gate was measured on port 2')
    .addOption(shareOption());
  addReadingOptions(addBudgetOptions(command)).action(
    lazily(async () => (await import('../actions/extract.js')).runExtract),
  );
  addPredict(program);
}
