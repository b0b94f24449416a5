import { Option, type Command } from 'commander';
import { EXPORT_FORMATS, type ExportFormat } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, oneOf, positive } from './flag-values.js';
import { addReadingOptions } from './reading-options.js';

/** Parses a repeatable, comma-separated `--format`. */
export function exportFormats(text: string, earlier: ExportFormat[] = []): ExportFormat[] {
  return [...earlier, ...text.split(',').map((name) => oneOf(EXPORT_FORMATS, name))];
}

export function addExtractCommands(program: Command): void {
  const command = program
    .command('extract')
    .description('extract noise parameters from S-parameter and noise-figure files')
    .requiredOption('--sparams <path>', 'a Touchstone, MDIF or MDM file, or a folder of Touchstone files')
    .requiredOption(
      '--nf <path>',
      'a noise-figure table, or a folder of them; repeat it for more sources',
      collect,
    )
    .requiredOption('--out <folder>', 'where to write result.json, device.s2p and report.html')
    .option('--device <file>', 'what is known of the device, as JSON or YAML; the rest is extracted')
    .option('--format <names>', `further outputs: ${EXPORT_FORMATS.join(', ')}`, exportFormats)
    .option('--json', 'print the result as JSON, not as a table')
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
}
