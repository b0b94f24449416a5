import { Option, type Command } from 'commander';
import { BIAS_GOALS } from '../../extraction/result/choices.js';
import { addBudgetOptions, deviceTemperatureOption, temperatureOption } from './budget-options.js';
import { collect, countOrAuto, integer, lazily, positive } from './flag-values.js';
import { configOption, planeOption } from './shared-options.js';

const EXIT_STATUSES = `
Exit status:
  0  passed                      3  bench fault: stop the wafer
  1  the device failed           4  bias is NOT confirmed off: do not move the prober
  2  bad usage or request        5  aborted`;

function addClient(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .option('--json', 'print JSON')
    .optionsGroup('Reaching the station:')
    .addOption(configOption('take the station and broker from a station file'))
    .addOption(new Option('--station <name>', 'the station (default: sim)').env('F50_STATION'))
    .addOption(new Option('--broker <url>', 'the broker (default: mqtt://127.0.0.1:1883)').env('F50_BROKER'))
    .addOption(new Option('--username <name>', 'the password is read from F50_PASSWORD').env('F50_USERNAME'))
    .option('--password-file <file>', 'or from this file')
    .option('--ca <file>', "the certificate that signed the broker's")
    .option('--cert <file>', 'a client certificate')
    .option('--key <file>', 'its key')
    .optionsGroup('Options:');
}

function addWaiting(command: Command): Command {
  return command
    .option('--patience <s>', 'how long the broker or daemon may stay out of reach', positive, 300)
    .option('--place-with <program>', 'run this with the name of each standard to place, and ask nobody')
    .addHelpText('after', EXIT_STATUSES);
}

function addJob(program: Command, name: string, description: string): Command {
  return addWaiting(addClient(program, name, description))
    .option('--id <id>', "the job's id (default: a new one); a repeated id never runs twice")
    .option('--label <key=value>', 'a label, such as wafer=3; may be repeated', collect)
    .option('--temperature <K>', "the ambient temperature, if not the station's", positive)
    .addOption(deviceTemperatureOption())
    .addOption(temperatureOption('--input-path-temperature', "the input path's, where it is not the bench's"))
    .option('--expires-in <s>', 'do not start the job after this wait', positive);
}

/** The commands that talk to a running daemon. */
export function addClientCommands(program: Command): void {
  const actions = (): Promise<typeof import('../actions/client.js')> => import('../actions/client.js');

  program.commandsGroup('Asking a running station:');
  addBudgetOptions(addJob(program, 'measure', 'measure the device under the probes, and wait for the result'))
    .option(
      '--bias <point>',
      'a point, such as vds=1.5,ids=17.4m or vds=1.5,vgs=-0.2; may be repeated',
      collect,
    )
    .option('--bias-file <file>', 'a list of points: CSV, YAML or JSON')
    .option('--vds <values>', 'a grid: a list such as 1,1.5,2 or from:to:points')
    .option('--vgs <values>', "the grid's gate voltages")
    .option('--ids <values>', "or the grid's drain currents, such as 5m:20m:4")
    .option('--recipe <name>', 'a recipe of the station file')
    .option('--device <name>', "one of the station's devices")
    .option('--method <name>', 'the estimator')
    .option('--topology <name>', 'distributed or lumped')
    .addOption(planeOption("the recipe's or the station's, or else tips"))
    .addOption(
      new Option('--best-by <quantity>', 'what the best bias has least of (default: nfMinDb)').choices(
        BIAS_GOALS,
      ),
    )
    .option(
      '--averages <n>',
      'noise readings at each frequency, or auto to let the station choose',
      countOrAuto,
    )
    .option('--target-sigma <dB>', 'measure until NFmin is this certain, in place of --averages', positive)
    .option('--max-point-time <s>', 'the most to spend on that, or on auto, at each point', positive)
    .action(lazily(async () => (await actions()).measure));
  addJob(program, 'calibrate', 'calibrate the receiver, asking for each standard')
    .option('--measure-input-path', 'measure the input path again, though an earlier calibration did')
    .action(lazily(async () => (await actions()).calibrate));
  for (const [kind, description] of [
    ['drift', 'check on the thru that the calibration still holds'],
    ['verify', 'verify the whole chain on a passive two-port'],
  ] as const) {
    addJob(program, kind, description)
      .option('--tolerance <dB>', "in place of the station's", positive)
      .option('--placed', 'the standard is already under the probes')
      .action(lazily(async () => (await actions())[kind]));
  }
  addJob(program, 'characterise', 'make a device file from dummies and a cold FET')
    .requiredOption('--name <name>', 'the name to save it under')
    .option('--device <name>', 'the device whose limits, geometry and electrodes apply')
    .option('--steps <step...>', 'of open-dummy, short-dummy and cold-fet (default: all)')
    .action(lazily(async () => (await actions()).characterise));

  addClient(program, 'reserve', 'run a script with the station reserved for it: f50 reserve -- ./wafer.sh A7')
    .argument('<command>')
    .argument('[arguments...]')
    .action(lazily(async () => (await import('../actions/reserve.js')).reserve));
  addClient(program, 'status', 'show what the station is doing').action(
    lazily(async () => (await actions()).status),
  );
  addClient(program, 'abort', 'abort a job, or else the running one')
    .argument('[id]')
    .option('--all', 'empty the queue too')
    .action(lazily(async () => (await actions()).abort));
  addClient(program, 'pause', 'hold the queue, and the running job after its present point').action(
    lazily(async () => (await actions()).pause),
  );
  addWaiting(addClient(program, 'resume', 'lift a pause or halt; with an id, finish that interrupted job'))
    .argument('[id]')
    .action(lazily(async () => (await actions()).resume));
  addClient(program, 'get', "show a job's state and result")
    .argument('<id>')
    .option('--point <index>', 'show this point in full', integer)
    .action(lazily(async () => (await actions()).get));
  addClient(program, 'list', 'list jobs, newest first')
    .option('--label <key=value>', 'only jobs with this label; may be repeated', collect)
    .option('--state <state>', 'only jobs in this state')
    .option('--limit <n>', 'how many', integer, 20)
    .action(lazily(async () => (await actions()).list));
}
