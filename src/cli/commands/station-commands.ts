import { Option, type Command } from 'commander';
import { BENCH_KINDS } from '../../../sims/physics/types.js';
import { deviceTemperatureOption } from './budget-options.js';
import { integer, lazily, nonNegative } from './flag-values.js';
import { configOption } from './shared-options.js';

/** The commands that run a station, or work on one from its own machine. */
export function addStationCommands(program: Command): void {
  const simulated = (command: Command): Command =>
    command
      .option('--seed <n>', "seed of the wafer, the bench's errors and the scatter", integer, 1)
      .addOption(
        new Option('--bench <kind>', 'with the errors of a careful lab, or with scatter alone')
          .choices(BENCH_KINDS)
          .default('ordinary'),
      )
      .option('--error-scale <x>', "multiplies the ordinary bench's systematic errors", nonNegative, 1)
      .addOption(deviceTemperatureOption())
      .option('--time-scale <x>', 'real seconds for each simulated second', nonNegative, 0.01)
      .option('--second-source', 'wire a mismatched second source to the input switch')
      .option('--prober-port <port>', 'port of the simulated prober (default: any free one)', integer);
  const configured = (name: string): Command =>
    program.command(name).addOption(configOption().makeOptionMandatory());

  program.commandsGroup('Running a station:');
  simulated(program.command('demo'))
    .description('calibrate and measure a simulated bench, then keep serving as station "sim"')
    .option('--once', 'stop after the first measurement')
    .option('--data <dir>', 'keep the data here (default: a temporary folder)')
    .option('--broker <url>', 'use this broker, not the embedded one')
    .action(lazily(async () => (await import('../actions/simulate.js')).demo));
  configured('serve')
    .description('run the daemon')
    .action(lazily(async () => (await import('../../daemon/serve.js')).serve));
  simulated(program.command('simulate'))
    .description('run the simulated instruments and prober alone, and print their addresses')
    .option('--station-dir <dir>', 'write a station file for them here')
    .option('--protocol <name>', 'socket, vxi11, hislip, or gateway for one shared GPIB bus', 'socket')
    .option('--model <role=name...>', 'simulate another model, such as vna=zna')
    .option('--down-converter', 'read 26.5 to 40 GHz through a block down-converter')
    .option('--source-supply', 'fire the noise source from a supply, for a spectrum analyzer')
    .option('--base-port <port>', 'first port of the instruments (default: any free ones)', integer)
    .action(lazily(async () => (await import('../actions/simulate.js')).simulate));
  program
    .command('init')
    .description('write a commented station file')
    .argument('[file]', 'where to write it', 'station.yaml')
    .action(lazily(async () => (await import('../actions/station.js')).init));
  program
    .command('doctor')
    .description('check the instruments, files, broker and disk with bias kept off, and say what to fix')
    .addOption(configOption())
    .option('--thru', 'the thru is on the probes, so it is a problem if none is seen')
    .option('--transcript <file>', 'save the report and every message to an instrument, for a bug report')
    .addOption(
      new Option(
        '--replay <file>',
        'check the drivers against a saved transcript, with no instrument',
      ).conflicts(['thru', 'transcript']),
    )
    // Not one of the conflicts above, since F50_CONFIG would then forbid every replay.
    .hook('preAction', (doctor) => {
      if (doctor.getOptionValue('replay') !== undefined && doctor.getOptionValueSource('config') === 'cli')
        doctor.error("error: option '--replay <file>' cannot be used with option '--config <file>'");
    })
    .action(lazily(async () => (await import('../actions/station.js')).doctor));
  configured('bias-off')
    .description('ramp bias down and confirm it off, when no daemon is running')
    .option('--if-left-on', "only if this station's daemon may have left it on")
    .action(lazily(async () => (await import('../actions/bias-off.js')).biasOff));
}
