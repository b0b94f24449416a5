import { describe, expect, it } from 'vitest';
import { rawScpi } from '../support/raw-scpi.js';
import { connect, failureOf, never, rig, SWEEP, VNA_ROUTE } from '../support/rig.js';

/** A thru under the probes, on a channel that the user calibrated in this way. */
async function calibrated(vna, how = {}, options = {}) {
  const station = await rig({ models: { vna }, ...options });
  station.sims.vna.device.calibrate(how);
  station.bench.place('thru');
  await station.switch.select(VNA_ROUTE, never);
  const panel = await rawScpi(station.config.vna);
  const set = async (...messages) => {
    for (const message of messages) await panel.ask(`${message};*OPC?`);
  };
  const rfDbm = new Set();
  const setRf = station.bench.setRf.bind(station.bench);
  station.bench.setRf = (state) => (state.on && rfDbm.add(state.powerDbm), setRf(state));
  await set('OUTP OFF');
  return { ...station, ask: panel.ask, set, rfDbm };
}

async function expectExactThru(vna, sweep = SWEEP) {
  for (const { s21, s12 } of await vna.measureTwoPort(sweep, never)) {
    for (const { re, im } of [s21, s12]) expect(Math.hypot(re - 1, im)).toBeLessThan(1e-9);
  }
}

describe.each([
  [
    'pna',
    [
      'SENS:SWE:MODE?',
      'SENS:SWE:GRO:COUN?',
      'SENS:AVER:MODE?',
      'SOUR:POW:SLOP:STAT?',
      'CALC:PAR:CAT:EXT?',
      'SOUR:POW2:ATT:AUTO?',
      'CALC:CORR:IND?',
    ],
  ],
  ['znb', ['INIT:CONT?', 'SENS:SWE:COUN?', 'SOUR:POW:SLOP?', 'CALC:PAR:CAT?', 'SENS:CORR:SST?']],
  [
    'zva',
    ['INIT:CONT?', 'INIT:SCOP?', 'SENS:SWE:COUN?', 'CALC:PAR:CAT?', 'SOUR:POW2:ATT:AUTO?', 'SENS:CORR:SST?'],
  ],
])("the user's channel of the %s", (model, ownQueries) => {
  const queries = [
    ...[
      'FREQ:STAR',
      'FREQ:STOP',
      'SWE:POIN',
      'SWE:TIME',
      'SWE:TIME:AUTO',
      'BAND',
      'AVER',
      'AVER:COUN',
      'CORR',
    ].map((header) => `SENS:${header}?`),
    ...['SOUR:POW?', 'SOUR:POW2?', 'TRIG:SOUR?', 'CALC:PAR:SEL?', ...ownQueries],
  ];
  const stateOf = (ask) => ask(queries.join(';:'));

  it.each([
    ['released', (vna) => vna.measureTwoPort(SWEEP, never).then(() => vna.release(never))],
    ['closed', (vna) => vna.measureTwoPort(SWEEP, never).then(() => vna.close())],
    [
      'asked for too wide a band',
      (vna) =>
        failureOf(vna.measureTwoPort({ ...SWEEP, startHz: 2e7 }, never)).then(() => vna.release(never)),
    ],
    [
      'released after a lost link',
      async (vna, sim) => {
        await vna.measureTwoPort(SWEEP, never);
        sim.inject({ kind: 'drop-link', match: /POIN\?/ });
        await failureOf(vna.measureTwoPort(SWEEP, never));
        await vna.measureTwoPort({ ...SWEEP, points: 3 }, never);
        await vna.release(never);
      },
    ],
  ])('is as it was found, with RF off, once the driver is %s', async (_, use) => {
    const { vna, sims, ask, set, config, rfDbm } = await calibrated(model, { powersDbm: [-15, -15] });
    await set('SENS:SWE:TIME 3', 'SENS:AVER:COUN 9', 'TRIG:SOUR MAN');
    const found = await stateOf(ask);
    await use(vna, sims.vna);
    const after = await rawScpi(config.vna);
    expect(await stateOf(after.ask)).toBe(found);
    expect(await after.ask('OUTP?')).toBe('0');
    expect([...rfDbm].filter((dbm) => dbm > SWEEP.powerDbm)).toEqual([]);
  });

  it('keeps what the user changes while it is lent', async () => {
    const { vna, ask, set } = await calibrated(model);
    await vna.measureTwoPort(SWEEP, never);
    await set('SENS:SWE:POIN 33');
    await vna.release(never);
    expect((await ask('SENS:SWE:POIN?;:SENS:FREQ:STOP?')).split(';').map(Number)).toEqual([
      33,
      model === 'pna' ? 41e9 : 40e9,
    ]);
  });

  it('is swept at its own power where that is lower, and says so', async () => {
    const { vna, rfDbm, sims } = await calibrated(model, { powersDbm: [-42, -42] });
    await expectExactThru(vna);
    expect([...rfDbm]).toEqual([-42]);
    expect(sims.vna.log.join()).not.toMatch(/POW\d? -/);
    expect(await vna.prepare(SWEEP, never)).toMatchObject({
      isDoubtful: false,
      settings: { power: expect.stringMatching(/^-42/) },
    });
  });

  it('is turned down from a higher power with its attenuators where they were', async () => {
    const { vna, rfDbm } = await calibrated(model, { powersDbm: [0, 0] });
    await expectExactThru(vna);
    expect([...rfDbm]).toEqual([-30]);
  });

  it.each([
    [{ kind: 'one-port' }, 'correction-off', /correction is .* for S1[12] on channel 1/],
    [{ sweepType: 'LOG' }, 'unsupported-setting', /type LOG.*Calibrate with a linear sweep/],
    [{ sweepType: 'SEGM' }, 'unsupported-setting', /type SEGM/],
  ])('is refused, untouched, when calibrated as %j', async (how, code, message) => {
    const { vna, ask, rfDbm } = await calibrated(model, how);
    const found = await stateOf(ask);
    expect(await failureOf(vna.measureTwoPort(SWEEP, never))).toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    await vna.release(never);
    expect([await stateOf(ask), rfDbm.size]).toEqual([found, 0]);
  });

  it('is doubted when a setting has changed since its calibration', async () => {
    const { vna, set } = await calibrated(model);
    await set('SENS:BAND 300');
    expect(await vna.prepare(SWEEP, never)).toMatchObject({
      isDoubtful: true,
      settings: { correction: 'doubtful' },
    });
  });
});

it.each(['pna', 'e8364b', 'znb'])('the %s refuses a response calibration', async (model) => {
  const { vna } = await calibrated(model, { kind: 'response' });
  expect((await failureOf(vna.measureTwoPort(SWEEP, never))).message).toMatch(
    /"(Response\(S11\)|FRTR)", and not a full two-port/,
  );
});

describe.each(['pna', 'zva'])('the step attenuators of the %s', (model) => {
  it('are not moved to reach a power, and the error says what to do', async () => {
    const { vna, rfDbm } = await calibrated(model, { powersDbm: [0, 0] });
    expect(await failureOf(vna.measureTwoPort({ ...SWEEP, powerDbm: -40 }, never))).toMatchObject({
      code: 'unsupported-setting',
      message: expect.stringMatching(
        /port 1 .* at 0 dBm.*Calibrate at -40 dBm or less, or raise network.powerDbm/,
      ),
    });
    expect(rfDbm.size).toBe(0);
    await expectExactThru(vna);
  });

  it('void the calibration when someone moves them, which a change of bandwidth does not', async () => {
    const { vna, set } = await calibrated(model);
    await expectExactThru(vna);
    await vna.release(never);
    await set('SENS:BAND 300');
    expect((await vna.prepare(SWEEP, never)).isDoubtful).toBe(false);
    await vna.release(never);
    await set('SOUR:POW 0');
    expect((await failureOf(vna.measureTwoPort(SWEEP, never))).message).toContain(
      'have moved from 5 and 5 dB to 0 and 0 dB',
    );
  });

  it('are not let go after someone has changed the power that they would follow', async () => {
    const { vna, set } = await calibrated(model);
    await expectExactThru(vna);
    await set('SOUR:POW 0');
    await vna.release(never);
    await expectExactThru(vna);
  });
});

it.each([
  [-12, '-30 and -12 dBm'],
  [0, '-30 and -10 dBm'],
])('port 2 of a PNA, calibrated at %d dBm, stays as strong as is safe', async (dbm, power) => {
  const { vna, ask } = await calibrated('pna', { powersDbm: [-30, dbm] });
  await expectExactThru(vna);
  expect((await vna.prepare(SWEEP, never)).settings.power).toBe(power);
  expect(await ask('SOUR:POW:COUP?')).toBe('0');
});

it('overrides of the commands that voided a calibration are accepted, and not sent', async () => {
  const { config, sims } = await calibrated('pna');
  const commands = { sweepType: 'SENSE{channel}:SWEEP:TYPE LINEAR', couplePorts: '' };
  await expectExactThru(connect({ ...config, vna: { ...config.vna, commands } }).vna);
  expect(sims.vna.log.join()).not.toMatch(/LINEAR/);
});
