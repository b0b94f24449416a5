import { F50Error } from '../../src/base/errors.js';
import type { NoiseSettings } from '../roles.js';
import { SCPI } from '../scpi/framing.js';
import { checkTuning, evenRuns } from '../scpi/sweeping.js';
import { orMissing, parseDoubles, parseNumber, parseQuoted } from '../scpi/values.js';
import { expectedMs, type NoiseDriver, type NoiseMethod, type Receiver } from './driver.js';
import { overload } from './gain.js';

const TRACES = { power: 'f50_noise', range: 'f50_range' };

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
  if (answers.has(range) && values(range).some((value) => value !== 0))
    throw overload('override "gain" under "commands" with 15 in place of 30');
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

  /** The source attenuators are mechanical, and would be thrown at each change of channel if the two differed. */
  async adapt({ analyzer, command, networkChannel }) {
    if (networkChannel === undefined) return;
    for (const port of [1, 2]) {
      const users = await analyzer.attempt([command('readAttenuator', { channel: networkChannel, port })]);
      await analyzer.attempt(
        (users ?? []).map((db) => command('holdAttenuator', { port, db: parseNumber(db) })),
      );
    }
  },

  async read(receiver, settings) {
    const { analyzer, command, coldThenHot, limits } = receiver;
    const { frequenciesHz, averages } = settings;
    const counts = await analyzer.send([
      command('averages', { count: averages }),
      command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
      command('readAverages'),
    ]);
    const taken = counts.map(parseNumber).at(0) ?? averages;
    if (taken !== averages)
      throw new F50Error('unsupported-setting', `asked for ${averages} averages, it took ${taken}`);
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
  gainKeys: ['receiver', 'gain', 'correctionOff', 'logFormat', 'compressionCheck'],
  attenuationStep: ['gain', -15],
  optional: ['readOverRange', 'readAttenuator', 'fireSmartSource', 'readSourceTemperature'],
  ifPresent: ['holdChannels', 'sourceOff', 'compressionCheck', 'readAverages', 'listSources'],
  setup: {
    // Of channels whose mechanical switches differ, only one may sweep.
    holdChannels: 'SYST:CHAN:HOLD',
    // The 28 V line is on from the start, and a source that stays hot warms up.
    sourceOff: 'OUTP:MAN:NOIS:STAT OFF',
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
    compressionCheck: 'SENS{channel}:NOIS:GAIN:CTC ON',
  },
  commands: {
    rfOff: 'OUTP OFF',
    listChannels: 'SYST:CHAN:CAT?',
    listTraces: 'CALC{channel}:PAR:CAT:EXT?',
    selectMode: "CALC{channel}:CUST:DEF '{name}','Noise Figure Cold Source','{parameter}'",
    selectTrace: "CALC{channel}:PAR:SEL '{name}'",
    realFormat: 'CALC{channel}:FORM REAL',
    readAttenuator: 'SOUR{channel}:POW{port}:ATT?',
    holdAttenuator: 'SOUR{channel}:POW{port}:ATT {db}',
    points: 'SENS{channel}:SWE:POIN {count}',
    start: 'SENS{channel}:FREQ:STAR {hz}',
    stop: 'SENS{channel}:FREQ:STOP {hz}',
    bandwidth: 'SENS{channel}:NOIS:BWID {hz}',
    averages: 'SENS{channel}:NOIS:AVER {count}',
    averaging: 'SENS{channel}:NOIS:AVER:STAT {state}',
    readAverages: 'SENS{channel}:NOIS:AVER:COUN?',
    fireSource: 'OUTP:MAN:NOIS {state}',
    readSource: 'OUTP:MAN:NOIS?',
    listSources: 'SENS{channel}:NOIS:USBS:CAT?',
    fireSmartSource: 'OUTP:MAN:NOIS "{name}",{state}',
    readSourceTemperature: 'SENS{channel}:NOIS:USBS:TEMP? "{name}"',
    readBandwidth: 'SENS{channel}:NOIS:BWID?',
    trigger: 'SENS{channel}:SWE:MODE SING',
    wait: '*OPC?',
    abort: 'SENS{channel}:SWE:MODE HOLD;:ABOR',
    readStimulus: 'CALC{channel}:X?',
    readTrace: 'CALC{channel}:DATA? FDATA',
    readOverRange: 'CALC{channel}:DATA? FDATA',
  },
};
