import { Option, type Command } from 'commander';
import { SWEEP_GOALS } from '../../extraction/result/choices.js';
import { EXPORT_FORMATS } from '../../offline/export/format-names.js';
import { biasQuantity } from '../terminal/bias-quantity.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, listOf, positive, series, withUnit } from './flag-values.js';
import { addReadingOptions } from './reading-options.js';
import {
  formOption,
  METHOD_HELP,
  ORDER_HELP,
  planeOption,
  referenceOption,
  TOPOLOGY_HELP,
} from './shared-options.js';

/** Parses a repeatable, comma-separated `--format`. */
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
      listOf(EXPORT_FORMATS),
    )
    .addOption(referenceOption())
    .option('--full', 'Print every frequency, every quantity and the whole uncertainty budget.')
    .option('--json', 'Print the result as JSON.');
}

const FREQUENCIES_HELP = 'Change the frequencies to a list or from:to:points, as in 50GHz:75GHz:26.';

function addMeasuredSize(command: Command): Command {
  return command
    .optionsGroup('The size that was measured, if the result does not hold it:')
    .option('--measured-fingers <n>', 'Give the number of fingers that the measured FET had.', integer)
    .option('--measured-finger-width <metres>', 'Give the finger width that the measured FET had.', metres)
    .optionsGroup('Options:');
}

function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .description('Predict a measured FET at another bias, size or band.')
    .argument(
      '<result>',
      'The result.json of the measured FET or, with --bias, the folder of a multi-bias extraction.',
    )
    .option(
      '--bias <point>',
      'Change the bias to one between those measured, as in vds=1.5,vgs=-0.4 or vds=1.5,ids=17.4m.',
    )
    .option('--fingers <n>', 'Change the number of fingers.', integer)
    .option(
      '--finger-width <metres>',
      'Change the width of each finger, as in 150e-6 or 150um. A list or from:to:points sweeps it.',
      series(metres),
    )
    .option('--frequencies <hertz>', FREQUENCIES_HELP, series(hertz));
  addOutputs(command, "the result's")
    .optionsGroup('A sweep of finger width:')
    .option('--best-at <hertz>', 'Find the best width at this frequency.', hertz)
    .addOption(
      new Option(
        '--best-by <quantity>',
        'Pick the best width by this quantity. The default is nfMinDb.',
      ).choices(SWEEP_GOALS),
    );
  addMeasuredSize(command).action(lazily(async () => (await import('../actions/predict.js')).runPredict));
}

function addModel(program: Command): void {
  const axis = (name: string): ((text: string) => number[]) => series((text) => biasQuantity(name, text));
  const command = program
    .command('model')
    .description("Write a FET's model over bias and size for a circuit simulator.")
    .argument('<results>', 'The folder of a multi-bias extraction.')
    .requiredOption('--out <folder>', 'Write model.cir and model.mdf to this folder.')
    .addOption(planeOption("the results'"))
    .optionsGroup('The MDIF. The subcircuit has its bias and size as parameters:')
    .option(
      '--vgs <values>',
      'Use these gate voltages: a list, or from:to:points. By default nine span the measured ones.',
      axis('vgs'),
    )
    .option('--ids <values>', 'Use these drain currents instead, as in 5m:20m:4.', axis('ids'))
    .option('--vds <values>', 'Use these drain voltages.', axis('vds'))
    .option('--fingers <n>', 'Change the number of fingers.', integer)
    .option('--finger-width <metres>', 'Change the width of each finger, as in 150e-6 or 150um.', metres)
    .option('--frequencies <hertz>', FREQUENCIES_HELP, series(hertz));
  addMeasuredSize(command).action(lazily(async () => (await import('../actions/predict.js')).runModel));
}

const SPARAMS_HELP =
  'Read S-parameters from a Touchstone, MDIF, MDM, CITIfile, CSV or .xlsx file, or a folder of them.';
const DEVICE_HELP = 'Read known elements from this device file. The others are extracted.';
const SWAP_HELP = 'Swap the ports, because the gate was measured on port 2.';

function addCircuit(program: Command): void {
  const command = program
    .command('circuit')
    .description("Fit a FET's equivalent circuit to S-parameters alone, at one bias or many.")
    .requiredOption('--sparams <path>', SPARAMS_HELP)
    .requiredOption('--out <folder>', 'Write elements.csv and report.html to this folder.')
    .option('--device <file>', DEVICE_HELP)
    .option('--json', 'Print the circuits as JSON.')
    .optionsGroup('The fit:')
    .option('--topology <name>', TOPOLOGY_HELP)
    .addOption(formOption())
    .option('--without-cold', 'Pass over the sweeps at Vds = 0, which otherwise give the parasitics.')
    .option('--swap-ports', SWAP_HELP);
  addReadingOptions(
    addBudgetOptions(command, ['reflection', 'match', 'trackingDb', 'phaseDeg', 'contactOhm', 'elements']),
  ).action(lazily(async () => (await import('../actions/circuit.js')).runCircuit));
}

export function addExtractCommands(program: Command): void {
  addCircuit(program);
  const command = program
    .command('extract')
    .description('Extract noise parameters from files of S-parameters and noise figures.')
    .requiredOption('--sparams <path>', SPARAMS_HELP)
    .requiredOption(
      '--nf <path>',
      'Read noise figures from a table, or a folder of them. Repeat it for further source reflections. A file of noise parameters serves too.',
      collect,
    )
    .option('--device <file>', DEVICE_HELP);
  addOutputs(command, 'tips')
    .optionsGroup('The fit:')
    .option('--method <name>', METHOD_HELP)
    .option('--order <n>', ORDER_HELP, integer)
    .option('--topology <name>', TOPOLOGY_HELP)
    .addOption(formOption())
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
    .option('--swap-ports', SWAP_HELP)
    .addOption(shareOption());
  addReadingOptions(addBudgetOptions(command)).action(
    lazily(async () => (await import('../actions/extract.js')).runExtract),
  );
  addPredict(program);
  addModel(program);
}
