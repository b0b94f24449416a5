import { Option, type Command } from 'commander';
import { BIAS_GOALS } from '../../extraction/result/choices.js';
import { addBudgetOptions, deviceTemperatureOption, temperatureOption } from './budget-options.js';
import { collect, countOrAuto, integer, lazily, positive } from './flag-values.js';
import { configOption, formOption, METHOD_HELP, planeOption, TOPOLOGY_HELP } from './shared-options.js';

const EXIT_STATUSES = `
Exit status:
  0  passed                      3  bench fault: stop the wafer
  1  the device failed           4  bias is NOT confirmed off: do not move the prober
  2  bad usage or request        5  aborted`;

const LOT_STATUSES = `
Exit status:
  0  the lot is finished         4  bias is NOT confirmed off: do not move the prober
  2  bad usage, plan or recipe   5  aborted
  3  bench or prober fault`;

function addClient(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .option('--json', 'Print JSON.')
    .optionsGroup('Reaching the station:')
    .addOption(configOption("Take the station's name and broker from this station file."))
    .addOption(new Option('--station <name>', 'Name the station. The default is sim.').env('F50_STATION'))
    .addOption(
      new Option('--broker <url>', 'Name the broker. The default is mqtt://127.0.0.1:1883.').env(
        'F50_BROKER',
      ),
    )
    .addOption(
      new Option('--username <name>', 'Log in under this name, with the password in F50_PASSWORD.').env(
        'F50_USERNAME',
      ),
    )
    .option('--password-file <file>', 'Read the password from this file instead.')
    .option('--ca <file>', 'Verify the broker against this CA certificate.')
    .option('--cert <file>', 'Present this client certificate.')
    .option('--key <file>', "Give the client certificate's key.")
    .optionsGroup('Options:');
}

function addWaiting(command: Command): Command {
  return command
    .optionsGroup('Waiting for a job:')
    .option('--patience <s>', 'Wait this long for a broker or daemon that is out of reach.', positive, 300)
    .option(
      '--place-with <command>',
      'Run this command, without a shell, to place each standard. Its name is added as the last argument. Otherwise you are asked.',
    )
    .optionsGroup('Options:')
    .addHelpText('after', EXIT_STATUSES);
}

function addJob(program: Command, name: string, description: string): Command {
  return addWaiting(addClient(program, name, description))
    .optionsGroup('Describing a job:')
    .option(
      '--id <id>',
      "Choose the job's id. An id that the station knows returns its stored result, and runs nothing.",
    )
    .option('--label <key=value>', 'Label the job, as in wafer=3. Repeat it for more labels.', collect)
    .option(
      '--temperature <K>',
      "Give the ambient temperature, if it differs from the station file's.",
      positive,
    )
    .addOption(deviceTemperatureOption())
    .addOption(
      temperatureOption(
        '--input-path-temperature',
        "Give the input path's temperature, if it differs from ambient.",
      ),
    )
    .addOption(
      temperatureOption(
        '--noise-source-temperature',
        "Give the temperature of the noise source's body, if it differs from ambient.",
      ),
    )
    .option('--expires-in <s>', 'Drop the job if it has not started within this time.', positive)
    .optionsGroup('Options:');
}

/** The commands that talk to a running daemon. */
export function addClientCommands(program: Command): void {
  const actions = (): Promise<typeof import('../actions/client.js')> => import('../actions/client.js');

  program.commandsGroup('Asking a running station:');
  addBudgetOptions(
    addJob(program, 'measure', 'Measure the device under the probes, and wait for the result.'),
  )
    .option(
      '--bias <point>',
      'Measure at this bias, as in vds=1.5,ids=17.4m or vds=1.5,vgs=-0.2. ids may also be 20% of Idss, or 150mA/mm. Repeat it for more points.',
      collect,
    )
    .option('--bias-file <file>', 'Read the bias points from a CSV, YAML or JSON file.')
    .option(
      '--vds <values>',
      'Measure a grid with these drain voltages: a list such as 1,1.5,2, or from:to:points.',
    )
    .option('--vgs <values>', "Give the grid's gate voltages.")
    .option('--ids <values>', "Give the grid's drain currents instead, as in 5m:20m:4 or 10%:50%:5.")
    .option('--recipe <name>', 'Use this recipe of the station file.')
    .option('--device <name>', "Use this device's limits and device file.")
    .option('--method <name>', METHOD_HELP)
    .option('--topology <name>', TOPOLOGY_HELP)
    .addOption(formOption())
    .addOption(planeOption("the recipe's or the station's, or else tips"))
    .addOption(
      new Option(
        '--best-by <quantity>',
        'Pick the best bias by this quantity. The default is nfMinDb.',
      ).choices(BIAS_GOALS),
    )
    .option(
      '--averages <n>',
      'Average this many noise readings at each frequency. With auto, the station chooses.',
      countOrAuto,
    )
    .option(
      '--target-sigma <dB>',
      'Measure until NFmin has this uncertainty, in place of --averages.',
      positive,
    )
    .option(
      '--max-point-time <s>',
      'Spend at most this long on a point, with a target or with auto.',
      positive,
    )
    .action(lazily(async () => (await actions()).measure));
  addJob(program, 'calibrate', 'Calibrate the noise receiver, asking for each standard.')
    .option('--measure-input-path', 'Measure the input path again, even if an earlier calibration did.')
    .action(lazily(async () => (await actions()).calibrate));
  for (const [kind, description] of [
    ['drift', 'Check on the thru that the calibration still holds.'],
    ['verify', 'Verify the whole bench on a passive two-port, such as an attenuator.'],
  ] as const) {
    addJob(program, kind, description)
      .option('--tolerance <dB>', "Use this tolerance for this job's verdict.", positive)
      .option('--placed', 'Do not ask for the standard: it is already under the probes.')
      .action(lazily(async () => (await actions())[kind]));
  }
  addJob(program, 'characterise', 'Make a device file by measuring dummies and a cold FET.')
    .requiredOption('--name <name>', 'Save the device under this name.')
    .option('--device <name>', 'Take the limits, geometry and electrodes from this device.')
    .option(
      '--layout <file>',
      'Take the geometry and the electrodes or their layout from this device file instead.',
    )
    .option('--steps <step...>', 'Measure only some of open-dummy, short-dummy and cold-fet.')
    .action(lazily(async () => (await actions()).characterise));

  addClient(
    program,
    'reserve',
    'Run a script with the station reserved for it, as in f50 reserve -- ./wafer.sh A7.',
  )
    .argument('<command>')
    .argument('[arguments...]')
    .action(lazily(async () => (await import('../actions/reserve.js')).reserve));
  addClient(program, 'lot', 'Run a lot on a prober, or go on with one that was stopped.')
    .argument('<plan>', 'The lot file.')
    .option('--patience <s>', 'Wait this long for a broker or daemon that is out of reach.', positive, 3600)
    .addHelpText('after', LOT_STATUSES)
    .action(lazily(async () => (await import('../actions/lot.js')).lot));
  addClient(program, 'status', 'Show what the station is doing.').action(
    lazily(async () => (await actions()).status),
  );
  addClient(program, 'abort', 'Abort the job that is named, or else the running one.')
    .argument('[id]')
    .option('--all', 'Empty the queue too.')
    .action(lazily(async () => (await actions()).abort));
  addClient(program, 'pause', 'Pause the queue. A running job first finishes its present point.').action(
    lazily(async () => (await actions()).pause),
  );
  addWaiting(
    addClient(
      program,
      'resume',
      'Go on after a pause or a halt. With an id, also finish that interrupted job.',
    ),
  )
    .argument('[id]')
    .action(lazily(async () => (await actions()).resume));
  addClient(program, 'reload', 'Have the daemon read its station file again. A bad file changes nothing.')
    .option('--patience <s>', 'Wait this long for the running job to end.', positive, 3600)
    .action(lazily(async () => (await actions()).reload));
  addClient(program, 'get', "Show a job's state and result.")
    .argument('<id>')
    .option('--point <index>', 'Show this bias point in full, counting from 0.', integer)
    .action(lazily(async () => (await actions()).get));
  addClient(program, 'list', 'List jobs, newest first.')
    .option('--label <key=value>', 'List only jobs with this label. Repeat it to require several.', collect)
    .option('--state <state>', 'List only jobs in this state.')
    .option('--limit <n>', 'List at most this many.', integer, 20)
    .action(lazily(async () => (await actions()).list));
}
