import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readStationFile } from '../../src/config/station-file.js';
import { examineStation, replayTranscript } from '../../src/daemon/doctor/doctor.js';
import { Transcript } from '../../src/daemon/doctor/transcript.js';
import { startBenchOnly } from '../support/lab.js';
import { ROOT, scratchDir } from '../support/paths.js';
import { failureOf, never } from '../support/rig.js';

const OF_INSTRUMENTS = /^(vna|noise|source|bias|gate|drain|switch|wiring|linearity|unit|bus)$/;

async function collect(findings) {
  const all = [];
  for await (const finding of findings) if (OF_INSTRUMENTS.test(finding.subject)) all.push(finding);
  return all;
}

/** The doctor on an ordinary bench with the thru down. `spoil` may change the lab, and its checked configuration. */
async function examine({ spoil = () => {}, onThru = true, bench = {}, sections, ...instruments } = {}) {
  const lab = await startBenchOnly({ bench: { kind: 'ordinary', ...bench }, instruments, sections });
  lab.bench.place('thru');
  const config = await readStationFile(lab.stationFile);
  spoil(lab, config.instruments);
  const setSupply = lab.bench.setSupply.bind(lab.bench);
  lab.bench.setSupply = (terminal, state) => (expect(state.on).toBe(false), setSupply(terminal, state));
  const transcript = new Transcript();
  const findings = await collect(examineStation(config, { transcript, onThru }, never));
  const path = join(lab.folder, 'doctor.txt');
  writeFileSync(path, String(transcript));
  await lab.simulation.close();
  const complaints = findings
    .filter(({ level }) => level !== 'ok')
    .map(({ level, subject, message }) => `${level} ${subject}: ${message}`);
  return { findings, complaints, path };
}

/** Timings, and how a transport words a failure, are not part of a recording. */
const gist = (findings) =>
  findings.map(({ level, subject, message }) => `${level} ${subject}: ${message.replace(/\d+ ms/, '')}`);

test.each([
  { secondSource: true },
  { protocol: 'gateway', downConverter: true, models: { vna: 'zva', noise: 'n8975a', bias: 'k2400' } },
  { protocol: 'hislip', models: { noise: 'pna-x', bias: 'k2602' } },
  { sourceSupply: true, models: { vna: 'znb', noise: 'fsv', bias: 'e5270b', switch: 'mini-circuits' } },
])(
  'a sound bench passes every experiment, and its transcript replays alike with no instrument: %j',
  async (options) => {
    const { findings, complaints, path } = await examine(options);
    expect(complaints).toEqual([]);
    expect(findings.slice(-6).map(({ subject }) => subject)).toEqual([
      'wiring',
      'wiring',
      'source',
      'linearity',
      'unit',
      'bus',
    ]);
    expect(gist(await collect(replayTranscript(path, never)))).toEqual(gist(findings));
  },
);

const swap = (side, a, b) => ([side[a], side[b]] = [side[b], side[a]]);
const rewritePowers = (sim, change) =>
  sim.inject({
    kind: 'rewritten-reply',
    match: /PHOT|PCOL/,
    times: Infinity,
    rewrite: (reply) =>
      Buffer.from(
        reply.toString('latin1').replace(/\+\d\.\d+E\+0+1\b/g, (db) => change(Number(db), sim.log.join())),
        'latin1',
      ),
  });

test.each([
  [
    'a source that does not fire',
    {},
    ({ bench }) => bench.breakPart('noise-source'),
    /^problem source: .*does not fire/,
  ],
  [
    'an output relay that is stuck',
    {},
    ({ bench }) => (bench.setOutput('vna'), bench.breakPart('output-relay')),
    /^problem wiring: .*still connected at output.receiver/,
  ],
  [
    'swapped sources',
    { secondSource: true },
    (_, { switch: { input } }) => swap(input, 'noise', 'second'),
    /^problem source: .*shows at input.second/,
  ],
  [
    'swapped outputs',
    {},
    (_, { switch: { output } }) => swap(output, 'vna', 'receiver'),
    /^problem wiring: .*sees no thru/,
  ],
  [
    'a receiver on a port with no cable',
    {},
    (_, { switch: { output } }) => (output.receiver = [209]),
    /^problem source: .*does not reach the receiver/,
  ],
  [
    'a compressed receiver',
    {},
    ({ bench }) => bench.driftGain(38),
    /^problem linearity: the hot reading is compressed/,
  ],
  [
    'a compressed receiver whose attenuator steps by 10 dB',
    { models: { noise: 'n9010b' }, sections: { sweep: { startHz: 1e9, stopHz: 3e9, points: 5 } } },
    ({ bench }) => bench.driftGain(38),
    /^problem linearity: the hot reading is compressed/,
  ],
  [
    'a preamplifier that ends inside the sweep',
    { models: { noise: 'n9010b' } },
    () => {},
    /^warning noise: .*no preamplifier above 3.6 GHz/,
  ],
  [
    'a refused list, beside a source that does not fire',
    {},
    ({ bench, instruments }) => ((instruments.noise.device.lacks = /LIST/i), bench.breakPart('noise-source')),
    /^problem source: .*does not fire/,
  ],
  ['an overloaded receiver', {}, ({ bench }) => bench.driftGain(50), /^problem noise: .*reports an overload/],
  [
    'powers within the bandwidth, where densities are assumed',
    {},
    ({ instruments }) =>
      rewritePowers(instruments.noise, (db, log) => (/BWID 2000000(?!.*BWID 8)/.test(log) ? db - 6 : db)),
    /^problem unit: the density moves by -[56]\.\d\d dB/,
  ],
  [
    'readings of voltage squared again',
    {},
    ({ instruments }) => rewritePowers(instruments.noise, (db) => 3 * db - 20),
    /^problem unit: .*the ENR table allows/,
  ],
  [
    'a die under the probes',
    { onThru: false },
    ({ bench }) => bench.place('nominal'),
    /^warning wiring: .*were not tested/,
  ],
  [
    'a channel that has changed',
    {},
    ({ instruments }) => (instruments.vna.device.ifBandwidthHz.value = 300),
    /^warning vna: .*since its calibration/,
  ],
  [
    'a garbled reply',
    {},
    ({ instruments }) => instruments.noise.inject({ kind: 'garbled-reply', match: /PCOL/ }),
    /^problem noise: .*expected/,
  ],
  [
    'a switch that is out of reach',
    {},
    ({ instruments }) => instruments.switch.inject({ kind: 'refuse-connections', times: Infinity }),
    /^problem switch: .*connection-failed/,
  ],
])('%s is found, and found again in the transcript', async (_, options, spoil, complaint) => {
  const { findings, complaints, path } = await examine({ ...options, spoil });
  expect(complaints[0]).toMatch(complaint);
  expect(gist(await collect(replayTranscript(path, never)))).toEqual(gist(findings));
});

test.each([
  [undefined, 'it takes a list of frequencies'],
  [/LIST/i, 'it sweeps even grids'],
])('the doctor says how the receiver is tuned (%#)', async (lacks, way) => {
  const { findings, complaints } = await examine({
    spoil: ({ instruments }) => (instruments.noise.device.lacks = lacks),
  });
  expect([complaints, gist(findings).join()]).toEqual([[], expect.stringContaining(way)]);
});

test('a network analyzer that is wrongly taken to have its bus to itself is found to keep the supplies waiting', async () => {
  const spoil = ({ bench }, { vna }) => {
    vna.sharedBus = false;
    // Only the station's own sweep of 20 points takes any time.
    bench.spend = (ms) =>
      new Promise((resolve) => (ms > 400 && ms < 440 ? setTimeout(resolve, 3500) : resolve()));
  };
  const { complaints } = await examine({ protocol: 'gateway', timeoutMs: 20_000, spoil });
  expect(complaints).toEqual([
    expect.stringMatching(/^problem bus: a supply waited \d+ ms during a sweep of the vna/),
  ]);
});

describe('a saved transcript', () => {
  const FOLDER = join(ROOT, 'test', 'fixtures', 'transcripts');
  const [sample] = readdirSync(FOLDER);
  const edited = (edit) => {
    const path = join(scratchDir(), 'edited.txt');
    writeFileSync(path, edit(readFileSync(join(FOLDER, sample), 'utf8')));
    return collect(replayTranscript(path, never));
  };

  test.each(readdirSync(FOLDER))('%s gives the verdicts that stand in it', async (name) => {
    const path = join(FOLDER, name);
    const [, report] = readFileSync(path, 'utf8').split(/^transcript \d+: /m);
    const verdicts = [...report.matchAll(/^(ok|warning|PROBLEM) +(\w+):/gm)].map(
      ([, level, subject]) => `${level.toLowerCase()} ${subject}`,
    );
    expect(verdicts.length).toBeGreaterThan(0);
    expect(
      (await collect(replayTranscript(path, never))).map(({ level, subject }) => `${level} ${subject}`),
    ).toEqual(verdicts);
  });

  test('fails a driver that sends what the instrument never heard', async () => {
    const findings = await edited((text) => text.replaceAll('FORM:BORD SWAP', 'FORM:BORD NORM'));
    expect(findings.find(({ level }) => level === 'problem').message).toMatch(
      /transcript does not hold .*FORM:BORD SWAP/,
    );
  });

  test.each([
    [(text) => text.replace(/^transcript.*/m, ''), /from an older f50/],
    [(text) => text.replace('transcript 1', 'transcript 2'), /needs a newer f50/],
    [(text) => text.replace('"sweep":{', '"sweep":{"x":1,'), /sweep/],
    [(text) => text.replace(/^ +\w+ <- .*\n/m, ''), /line \d+: \w+ answers before it is asked/],
  ])('that is damaged is refused with the cause (%#)', async (edit, message) => {
    expect((await failureOf(edited(edit))).message).toMatch(message);
  });
});
