import { F50Error } from '../../src/base/errors.js';
import type { NoiseSettings } from '../roles.js';
import { SCPI } from '../scpi/framing.js';
import { checkTuning, sameTuning } from '../scpi/sweeping.js';
import { orMissing, parseDoubles, parseQuoted } from '../scpi/values.js';
import { expectedMs, type NoiseDriver, type NoiseMethod, type Receiver } from './driver.js';
import { overload } from './gain.js';

const TRACES = { power: 'f50_noise', range: 'f50_range' };

/** The fewest evenly spaced runs, as the channel sweeps linearly. */
function evenRuns(frequenciesHz: readonly number[], most: number): number[][] {
  const runs: number[][] = [];
  for (const hz of frequenciesHz) {
    const run = runs.at(-1) ?? [];
    const isNext =
      run.length === 1 ||
      sameTuning(hz, run[0] + (run.length * (run[run.length - 1] - run[0])) / (run.length - 1));
    if (run.length > 0 && run.length < most && isNext) run.push(hz);
    else runs.push([hz]);
  }
  return runs;
}

async function readRun(
  { analyzer, command, acquire }: Receiver,
  settings: NoiseSettings,
  run: number[],
): Promise<(number | null)[]> {
  const grid = [
    command('points', { count: run.length }),
    command('start', { hz: run[0] }),
    command('stop', { hz: run[run.length - 1] }),
  ];
  const [stimulus, trace, range] = ['readStimulus', 'readTrace', 'readOverRange'].map((key) => command(key));
  const answers = await acquire(grid, expectedMs(analyzer.driver, settings, run.length), [
    command('selectTrace', { name: TRACES.range }),
    range,
    command('selectTrace', { name: TRACES.power }),
    stimulus,
    trace,
  ]);
  const values = (query: typeof trace): number[] => parseDoubles(answers.of(query), run.length, Infinity);
  checkTuning(values(stimulus), run);
  if (answers.has(range) && values(range).some((value) => value !== 0)) throw overload();
  return values(trace).map(orMissing);
}

/** The cold-source application never pulses the source, so hot and cold are sweeps of their own. */
const noiseChannel: NoiseMethod = {
  pulsesSource: false,

  async enter({ analyzer, command, channel }) {
    // A new channel sweeps at once, at a power of its own.
    const [channels] = await analyzer.send([command('rfOff'), command('listChannels')]);
    const exists = parseQuoted(channels).split(',').map(Number).includes(channel);
    const [catalogue] = exists ? await analyzer.send([command('listTraces')]) : ['""'];
    const names = parseQuoted(catalogue)
      .split(',')
      .filter((name, at) => name !== '' && at % 2 === 0);
    if (names.some((name) => !Object.values(TRACES).includes(name))) {
      throw new F50Error(
        'unsupported-setting',
        `channel ${channel} is in use. Give a free one as instruments.noise.channel`,
      );
    }
    await analyzer.send([
      ...(names.includes(TRACES.power)
        ? []
        : [command('selectMode', { name: TRACES.power, parameter: 'SYSRNPI' })]),
      ...(names.includes(TRACES.range)
        ? []
        : [command('selectMode', { name: TRACES.range, parameter: 'OvrRng' })]),
      command('selectTrace', { name: TRACES.range }),
      command('realFormat'),
      command('selectTrace', { name: TRACES.power }),
    ]);
  },

  async read(receiver, settings) {
    const { analyzer, command, coldThenHot, limits } = receiver;
    const { frequenciesHz, averages } = settings;
    await analyzer.send([
      command('averages', { count: averages }),
      command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
    ]);
    return coldThenHot(settings, async () => {
      const runs: (number | null)[][] = [];
      for (const run of evenRuns(frequenciesHz, limits.maxPoints))
        runs.push(await readRun(receiver, settings, run));
      return runs.flat();
    });
  },
};

/** The low-noise receiver on port 2 of a PNA-X with option 029, in a channel of its own. */
export const keysightPnaNoise: NoiseDriver = {
  name: 'keysight-pna-noise',
  recognises: /^(Keysight|Agilent)[^,]*,N524\d/i,
  framing: SCPI,
  method: noiseChannel,
  bandsHz: [
    [/^N5249/, 10e6, 8.5e9],
    [/^N5241/, 10e6, 13.5e9],
    [/^N5242/, 10e6, 26.5e9],
    [/^N5244/, 10e6, 43.5e9],
    [/^N524[57]/, 10e6, 50e9],
  ],
  minPoints: 1,
  maxPoints: 16_001,
  maxAverages: 16_000,
  bandwidthsHz: [800e3, 2e6, 4e6, 8e6, 24e6],
  widestBandwidthHz: 24e6,
  readingMs: 30,
  unit: 'dB',
  gainKeys: ['receiver', 'gain', 'correctionOff', 'logFormat'],
  attenuationStep: ['gain', -15],
  optional: ['readOverRange'],
  setup: {
    hold: 'SENS{channel}:SWE:MODE HOLD',
    // Between sweeps the source may rest at this channel's power.
    lowPower: 'SOUR{channel}:POW1 -30',
    triggerSource: 'TRIG:SOUR IMM',
    dataFormat: 'FORM REAL,64',
    byteOrder: 'FORM:BORD SWAP',
    sweepType: 'SENS{channel}:SWE:TYPE LIN',
    correctionOff: 'SENS{channel}:CORR:STAT OFF',
    logFormat: 'CALC{channel}:FORM MLOG',
    receiver: 'SENS{channel}:NOIS:REC NOIS',
    gain: 'SENS{channel}:NOIS:GAIN 30',
  },
  commands: {
    rfOff: 'OUTP OFF',
    listChannels: 'SYST:CHAN:CAT?',
    listTraces: 'CALC{channel}:PAR:CAT:EXT?',
    selectMode: "CALC{channel}:CUST:DEF '{name}','Noise Figure Cold Source','{parameter}'",
    selectTrace: "CALC{channel}:PAR:SEL '{name}'",
    realFormat: 'CALC{channel}:FORM REAL',
    points: 'SENS{channel}:SWE:POIN {count}',
    start: 'SENS{channel}:FREQ:STAR {hz}',
    stop: 'SENS{channel}:FREQ:STOP {hz}',
    bandwidth: 'SENS{channel}:NOIS:BWID {hz}',
    averages: 'SENS{channel}:NOIS:AVER {count}',
    averaging: 'SENS{channel}:NOIS:AVER:STAT {state}',
    fireSource: 'OUTP:MAN:NOIS {state}',
    readSource: 'OUTP:MAN:NOIS?',
    readBandwidth: 'SENS{channel}:NOIS:BWID?',
    trigger: 'SENS{channel}:SWE:MODE SING',
    wait: '*OPC?',
    abort: 'SENS{channel}:SWE:MODE HOLD;:ABOR',
    readStimulus: 'CALC{channel}:X?',
    readTrace: 'CALC{channel}:DATA? FDATA',
    readOverRange: 'CALC{channel}:DATA? FDATA',
  },
};
