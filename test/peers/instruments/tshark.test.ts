import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { servePortmapper } from '../../../sims/lan/rpc.js';
import { VXI11_CORE } from '../../../sims/lan/vxi11.js';
import { scratchDir } from '../../support/paths.js';
import { connect, never, NOISE, rig, SWEEP } from '../../support/rig.js';
import { run } from '../../support/run.js';
import { Recorder } from '../support/recording-proxy.js';

const CORE_PORT = 1024;
const portOf = ({ address }) => Number(/,(\d+)::/.exec(address)[1]);

/** A list long enough to take several messages in each direction, all of them text. */
async function readNoise(config, bench) {
  bench.readNoise = () => 1000;
  const { noise } = connect(config);
  const frequenciesHz = Array.from({ length: 500 }, (_, index) => 2e9 + 1e7 * index);
  await noise.measurePowers({ ...NOISE, frequenciesHz }, never);
  await noise.close();
}

/** About 7 kB of binary blocks. */
async function readTrace(config) {
  const { vna } = connect(config);
  await vna.measureTwoPort({ ...SWEEP, points: 101 }, never);
  await vna.close();
}

/** For each field, all of its values in the recording. */
async function decode(pcap, fields) {
  const file = join(scratchDir(), 'traffic.pcap');
  writeFileSync(file, pcap);
  const wanted = ['_ws.malformed', '_ws.expert.message', ...fields];
  const options = ['-n', '-r', file, '-d', `tcp.port==${CORE_PORT},rpc`, '-T', 'json'];
  const { status, stdout, stderr } = await run('tshark', [
    ...options,
    ...wanted.flatMap((field) => ['-e', field]),
  ]);
  expect(status, stderr).toBe(0);
  const packets = JSON.parse(stdout).map((packet) => packet._source.layers);
  const [malformed, notes, ...values] = wanted.map((field) =>
    packets.flatMap((layers) => layers[field] ?? []),
  );
  return { problems: [...malformed, ...notes.filter((note) => !/^Connection establish/.test(note))], values };
}

const distinct = (values) => [...new Set(values.map(Number))].sort((a, b) => a - b);

it('tshark decodes our VXI-11 traffic, portmapper included, with nothing malformed', async () => {
  const { config, sims, bench } = await rig({ protocol: 'vxi11' });
  const recorder = new Recorder();
  for (const role of ['vna', 'noise']) {
    const port = await recorder.relay(portOf(config[role]), CORE_PORT);
    const mapper = await servePortmapper(sims[role], { host: '127.0.0.1', port: 0 }, { ...VXI11_CORE, port });
    onTestFinished(() => mapper.close());
    Object.assign(config[role], {
      address: 'TCPIP::127.0.0.1::INSTR',
      portmapperPort: await recorder.relay(mapper.port, 111),
    });
  }
  await readNoise(config, bench);
  await readTrace(config);

  const fields = [
    'portmap.prog',
    'vxi11_core.procedure_v1',
    'vxi11_core.error',
    'vxi11_core.device',
    'vxi11_core.flags',
    'vxi11_core.data',
  ];
  const { problems, values } = await decode(recorder.pcap(), fields);
  const [programs, procedures, errors, devices, flags, data] = values;
  expect(problems).toEqual([]);
  expect(distinct(programs)).toEqual([395183]);
  expect(distinct(procedures)).toEqual(expect.arrayContaining([10, 11, 12, 15]));
  expect([distinct(errors), devices, distinct(flags)]).toEqual([[0], ['inst0', 'inst0'], [0, 8]]);
  const text = Buffer.from(data.join('').replaceAll(':', ''), 'hex').toString('latin1');
  for (const message of [...sims.vna.log, ...sims.noise.log]) expect(text).toContain(`${message}\n`);

  const damaged = recorder.pcap();
  damaged.writeUInt32BE(5000, damaged.indexOf('inst0') - 4);
  expect((await decode(damaged, [])).problems).not.toEqual([]);
});

it('tshark decodes our HiSLIP traffic with nothing malformed', async () => {
  const { config, bench } = await rig({ protocol: 'hislip' });
  const recorder = new Recorder();
  for (const role of ['vna', 'noise']) {
    config[role].address =
      `TCPIP::127.0.0.1::hislip0,${await recorder.relay(portOf(config[role]), 4880)}::INSTR`;
  }
  await readNoise(config, bench);

  const fields = ['hislip.messagetype', 'hislip.msgpara.messageid', 'hislip.maxmsgsize', 'hislip.data'];
  const { problems, values } = await decode(recorder.pcap(), fields);
  const [types, ids, sizes, data] = values;
  expect(problems).toEqual([]);
  expect(distinct(types)).toEqual([0, 1, 6, 7, 8, 9, 15, 16, 17, 18, 19, 23]);
  expect(distinct(ids)).toEqual(distinct(ids).map((_, index) => 0xffffff00 + 2 * index));
  expect(distinct(sizes)).toEqual([4096, 1 << 20]);
  expect(data.join()).toContain('Keysight Technologies,N8976B');

  // tshark shows every payload as text, and remarks on the NULs in the two messages that hold binary blocks.
  await readTrace(config);
  expect((await decode(recorder.pcap(), [])).problems).toEqual(Array(2).fill('Trailing stray characters'));
});
