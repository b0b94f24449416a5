import { Option, type Command } from 'commander';
import { BENCH_KINDS, PROBER_MAKES } from '../../../sims/physics/types.js';
import { deviceTemperatureOption } from './budget-options.js';
import { integer, lazily, nonNegative, numberWhere } from './flag-values.js';
import { configOption } from './shared-options.js';

/** The commands that run a station, or work on one from its own machine. */
export function addStationCommands(program: Command): void {
  const simulated = (command: Command): Command =>
    command
      .optionsGroup('The simulated bench:')
      .option('--seed <n>', "Seed the wafer, the bench's errors and the scatter.", integer, 1)
      .addOption(
        new Option(
          '--bench <kind>',
          'Simulate the systematic errors of a careful lab, or random scatter alone.',
        )
          .choices(BENCH_KINDS)
          .default('ordinary'),
      )
      .option('--error-scale <x>', 'Multiply those systematic errors by this.', nonNegative, 1)
      .addOption(deviceTemperatureOption())
      .option('--time-scale <x>', 'Take this many real seconds for each simulated second.', nonNegative, 0.01)
      .option('--second-source', 'Wire a mismatched second source to the input switch.')
      .option('--terminations', 'Wire an open, a capacitor and an inductor to the input switch.')
      .option(
        '--table <file>',
        'Put the device of this Touchstone file, with its noise block, under the probes.',
      )
      .option(
        '--worn-contact <ohms>',
        "Add this resistance to the gate probe's contact with each die.",
        nonNegative,
      )
      .option(
        '--dc-defects <share>',
        'Give this share of the dies each of the DC defects.',
        nonNegative,
        0.03,
      )
      .addOption(
        new Option('--prober <make>', 'Simulate this make of prober.').choices(PROBER_MAKES).default('velox'),
      )
      .option(
        '--prober-port <port>',
        'Serve the simulated prober on this port, and not on any free one.',
        integer,
      )
      .optionsGroup('Options:');
  const configured = (name: string): Command =>
    program.command(name).addOption(configOption().makeOptionMandatory());

  program.commandsGroup('Running a station:');
  simulated(program.command('demo'))
    .description('Calibrate a simulated bench, measure a FET, and keep serving as station "sim".')
    .option('--once', 'Stop after the first measurement.')
    .option('--data <dir>', 'Keep the data in this folder. Otherwise they are deleted at the end.')
    .option('--broker <url>', 'Use this broker in place of the embedded one.')
    .option(
      '--web-port <port>',
      'Serve the page on this port. The default is 8050, or any if that is taken.',
      numberWhere((port) => Number.isInteger(port) && port >= 0 && port <= 65535, 'a port, 0 to 65535'),
    )
    .action(lazily(async () => (await import('../actions/simulate.js')).demo));
  configured('serve')
    .description('Run the daemon.')
    .action(lazily(async () => (await import('../../daemon/serve.js')).serve));
  simulated(program.command('simulate'))
    .description('Run the simulated instruments and prober, and print their addresses.')
    .option('--station-dir <dir>', 'Write a station file and a lot file for them to this folder.')
    .option(
      '--protocol <name>',
      'Serve them by socket, vxi11 or hislip, or by gateway for one shared GPIB bus.',
      'socket',
    )
    .option('--model <role=name...>', 'Simulate another model, as in vna=zna.')
    .option('--down-converter', 'Read 26.5 to 40 GHz through a block down-converter.')
    .option('--source-supply', 'Drive the noise source from a supply, for use with a spectrum analyzer.')
    .option('--base-port <port>', "Number the instruments' ports from this one.", integer)
    .action(lazily(async () => (await import('../actions/simulate.js')).simulate));
  program
    .command('init')
    .description('Write a commented station file.')
    .argument('[file]', 'The file to write.', 'station.yaml')
    .action(lazily(async () => (await import('../actions/station.js')).init));
  program
    .command('doctor')
    .description(
      'Check the instruments, files, broker and disk with bias off, and say what to fix. Beside a running daemon, check the files alone.',
    )
    .addOption(configOption())
    .option('--thru', 'Expect the thru under the probes, and report a problem if none is seen.')
    .option('--transcript <file>', 'Save the report and every instrument message, for a bug report.')
    .addOption(
      new Option(
        '--replay <file>',
        'Check the drivers against a saved transcript, with no instrument.',
      ).conflicts(['thru', 'transcript']),
    )
    // Not one of the conflicts above, since F50_CONFIG would then forbid every replay.
    .hook('preAction', (doctor) => {
      if (doctor.getOptionValue('replay') !== undefined && doctor.getOptionValueSource('config') === 'cli')
        doctor.error("error: option '--replay <file>' cannot be used with option '--config <file>'");
    })
    .action(lazily(async () => (await import('../actions/station.js')).doctor));
  configured('bias-off')
    .description('Ramp bias down and confirm that it is off, when no daemon is running.')
    .option('--if-left-on', "Act only if this station's daemon may have left bias on.")
    .action(lazily(async () => (await import('../actions/bias-off.js')).biasOff));
}
