import { describe, expect, it } from 'vitest';
import { PROTOCOLS } from '../../sims/rack.js';
import { expectTruth } from '../support/rig-truth.js';
import { biasUp, measurePoint, never, NOISE, rig, SWEEP } from '../support/rig.js';

const BENCHES = [
  { vna: 'pna', noise: 'n8976b', bias: 'b2902', switch: '11713c' },
  { vna: 'zna', noise: 'fsw', bias: 'k2450', switch: 'mini-circuits' },
  { vna: 'znb', noise: 'n8975a', bias: 'k2400', switch: '11713c' },
  { vna: 'zva', noise: 'n8976b', bias: 'k2400', switch: 'mini-circuits-spdt' },
];

describe.each(BENCHES)('$vna, $noise, $bias and $switch', (models) => {
  it.each(PROTOCOLS)('read what is on the bench over %s, and draw no error', async (protocol) => {
    const station = await rig({ models, protocol });
    await biasUp(station.bias);
    expectTruth(await measurePoint(station));
    expect(Object.values(station.sims).flatMap(({ device }) => device.errors)).toEqual([]);
    expect(station.bench.abuse).toEqual([]);
  });

  it('give the same result when the last user left another byte order, format, list of elements or mode', async () => {
    const station = await rig({ models });
    for (const sim of Object.values(station.sims)) sim.inject({ kind: 'last-user-state' });
    await biasUp(station.bias);
    expectTruth(await measurePoint(station));
    expect(station.bench.abuse).toEqual([]);
  });

  it('set everything up again after invalidate, with the device still biased', async () => {
    const station = await rig({ models });
    await biasUp(station.bias);
    await measurePoint(station);
    for (const sim of Object.values(station.sims)) sim.inject({ kind: 'last-user-state' });
    for (const role of ['vna', 'noise', 'bias', 'switch']) station[role].invalidate();
    expectTruth(await measurePoint(station));
    expect(station.bench.abuse).toEqual([]);
  });

  it('work with one command in each message', async () => {
    const edit = ({ vna, noise, bias, switch: relays }) => {
      for (const each of [vna, noise, relays, bias.gate ?? bias, bias.drain ?? bias]) each.compound = false;
    };
    const station = await rig({ models, protocol: 'vxi11', edit });
    await biasUp(station.bias);
    expectTruth(await measurePoint(station));
    expect(station.sims.gate.log.filter((message) => message.includes(';'))).toEqual([]);
  });

  it('send no setting again for a second point, and few messages', async () => {
    const station = await rig({ models });
    await biasUp(station.bias);
    await measurePoint(station);
    station.trace.length = 0;
    await measurePoint(station);
    const sent = station.trace.filter(({ direction }) => direction === 'sent');
    const to = (...names) =>
      sent.filter(({ instrument }) => names.includes(instrument)).map(({ text }) => text);
    expect([to('vna').length, to('noise').length, to('bias', 'drain').length]).toEqual([2, 1, 2]);
    expect(to('switch').length).toBeLessThanOrEqual(8);
    expect(to('vna', 'noise', 'bias', 'gate', 'drain').join()).not.toMatch(
      /(FORM|STAR|POIN|BAND|COUN|NPLC|DATA) /,
    );
  });

  it('accept every command that the doctor tries, with bias never on', async () => {
    const { vna, noise, bias, switch: relays, sims } = await rig({ models, secondSource: true });
    const reports = [
      await vna.tryCommands(SWEEP, never),
      await noise.tryCommands(NOISE, never),
      await bias.tryCommands(never),
      await relays.tryCommands(never),
    ];
    expect(reports.map(({ error }) => error)).toEqual([undefined, undefined, undefined, undefined]);
    const commands = reports.flatMap((report) => report.commands);
    const keys = (wanted) =>
      new Set(commands.filter(({ outcome }) => outcome === wanted).map(({ key }) => key));
    expect(keys('refused')).toEqual(new Set());
    const otherKind =
      { 'mini-circuits': ['setTwoWay'], 'mini-circuits-spdt': ['setFourWay'] }[models.switch] ?? [];
    expect(keys('not-tried')).toEqual(new Set(['correctionOn', 'outputOn', 'measure', ...otherKind]));
    expect([...sims.gate.log, ...sims.drain.log].join()).not.toMatch(/OUTP\d? ON|MEAS\?|READ\?/);
  });
});
