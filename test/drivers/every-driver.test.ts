import { describe, expect, it } from 'vitest';
import { PROTOCOLS } from '../../sims/rack.js';
import { expectTruth } from '../support/rig-truth.js';
import { biasUp, measurePoint, never, NOISE, rig, SWEEP } from '../support/rig.js';

/** For one sweep of four frequencies. R&S takes each setting alone, and the A-series each command. */
const MOST_MESSAGES = {
  vna: { pna: 2, e8364b: 2, zna: 13, znb: 13, zva: 13 },
  noise: { n8976b: 5, fsw: 6, n8975a: 18, n9030b: 32, 'fsw-spectrum': 52, fsv: 52, 'pna-x': 20 },
};

/** Of commands for options that the simulated unit lacks: attenuators, an external preamplifier, the YIG filter. */
const REFUSED_TRIALS = { znb: 2, fsw: 2, 'fsw-spectrum': 2, fsv: 6 };

const BENCHES = [
  { vna: 'pna', noise: 'n8976b', bias: 'b2902', switch: '11713c' },
  { vna: 'zna', noise: 'fsw', bias: 'k2450', switch: 'mini-circuits' },
  { vna: 'znb', noise: 'n8975a', bias: 'k2400', switch: '11713c' },
  { vna: 'zva', noise: 'n8976b', bias: 'k2400', switch: 'mini-circuits-spdt' },
  { vna: 'e8364b', noise: 'n9030b', bias: 'b2902', switch: 'l4490a' },
  { vna: 'zna', noise: 'fsw-spectrum', bias: 'b2902', switch: '11713c' },
  { vna: 'zva', noise: 'fsv', bias: 'b2902', switch: '11713c' },
  { vna: 'pna', noise: 'pna-x', bias: 'b2902', switch: '11713c' },
];

describe.each(BENCHES)('$vna, $noise, $bias and $switch', (models) => {
  it.each(PROTOCOLS)(
    'read what is on the bench over %s, and draw errors only by trying options',
    async (protocol) => {
      const station = await rig({ models, protocol });
      await biasUp(station.bias);
      expectTruth(await measurePoint(station));
      const errors = () => Object.values(station.sims).flatMap(({ device }) => device.errors);
      const ofTrials = Array((REFUSED_TRIALS[models.vna] ?? 0) + (REFUSED_TRIALS[models.noise] ?? 0));
      expect(errors()).toEqual(ofTrials.fill('-113,"Undefined header"'));
      await measurePoint(station);
      expect(errors()).toEqual(ofTrials);
      expect(station.bench.abuse).toEqual([]);
    },
  );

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
    expect(to('vna').length).toBeLessThanOrEqual(MOST_MESSAGES.vna[models.vna]);
    expect(to('noise').length).toBeLessThanOrEqual(MOST_MESSAGES.noise[models.noise]);
    expect(to('bias', 'drain').length).toBeLessThanOrEqual(2);
    expect(to('switch').length).toBeLessThanOrEqual(10);
    // The PNA-X steps through uneven frequencies in runs.
    expect(to('vna', models.noise === 'pna-x' ? '' : 'noise', 'bias', 'gate', 'drain').join()).not.toMatch(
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
    // A PNA-X has no noise channel yet whose traces could be listed.
    const noChannel = models.noise === 'pna-x' ? ['listTraces'] : [];
    const noOption = [
      ...(models.noise === 'pna-x' ? ['fireSmartSource', 'readSourceTemperature'] : []),
      ...(models.vna === 'znb' ? ['holdAttenuator', 'attenuatorAuto'] : []),
    ];
    const notNeeded = [
      'correctionOn',
      'port2Power',
      'outputOn',
      'measure',
      ...otherKind,
      ...noChannel,
      ...noOption,
    ];
    expect([...keys('not-tried')].filter((key) => !notNeeded.includes(key))).toEqual([]);
    expect([...sims.gate.log, ...sims.drain.log].join()).not.toMatch(/OUTP\d? ON|MEAS\?|READ\?/);
  });
});
