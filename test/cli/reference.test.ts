import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { score } from '../../evidence/validation/score.js';
import { compare } from '../../src/extraction/result/reference.js';
import { readNoiseTable } from '../../src/formats/noise-parameters.js';
import { readResult } from '../../src/formats/result-file.js';
import { formatTouchstone } from '../../src/formats/touchstone/writer.js';
import { expectNear, put } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { departingFet } from '../extraction/two-ports.js';

const phemt = (name) => fixture('phemt-4x15', name);
const MEASURED = [
  '--sparams',
  phemt('measured.s2p'),
  '--nf',
  phemt('measured-f50.csv'),
  '--device',
  phemt('shell.json'),
];

describe('--reference', () => {
  it('lays a table over the result, in the terminal, the report and result.json', async () => {
    const out = scratchDir();
    const { stdout } = await command([
      'extract',
      ...MEASURED,
      '--reference',
      phemt('truth-noise.csv'),
      '--out',
      out,
    ]);
    expect(stdout).toMatch(/Reference: truth-noise.csv[^]*Δ\/σ[^]*agree within 2 σ at 77 of 77/);
    const { noise, reference } = await readResult(join(out, 'result.json'));
    const [own, theirs] = [noise[30], reference.noise[30]];
    expect(theirs.sigmas.rnOhm).toBeCloseTo((own.rnOhm - theirs.rnOhm) / own.sigma.rnOhm, 6);

    // A result.json is moved to the same plane first.
    const again = scratchDir();
    await command([
      'predict',
      join(out, 'result.json'),
      '--plane',
      'device',
      '--reference',
      join(out, 'result.json'),
      '--out',
      again,
    ]);
    const predicted = await readResult(join(again, 'result.json'));
    expect(Math.max(...predicted.reference.noise.map(({ difference }) => difference.gammaOpt))).toBeLessThan(
      1e-6,
    );
  });

  it('names a file that has no noise parameters, or none in the band', async () => {
    const out = scratchDir();
    const above = put(out, 'above.csv', 'f_GHz,NFmin (dB),Rn (ohm),Gopt mag,Gopt ang\n90,3,9,0.4,170\n');
    for (const [path, message] of [
      [phemt('measured.s2p'), /has no noise parameters/],
      [above, /covers 90 GHz to 90 GHz, but the result 2 GHz/],
    ])
      expect(await command(['extract', ...MEASURED, '--reference', path, '--out', out])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(message),
      });
  });

  it('interpolates only the finer of the two, and counts both sigmas', () => {
    const row = (ghz, nfMinDb, sigma) => ({
      frequencyHz: ghz * 1e9,
      nfMinDb,
      rnOhm: 9,
      gammaOpt: { re: 0.5, im: 0 },
      sigma: { nfMinDb: sigma },
    });
    const [coarse, fine] = [
      [row(2.5, 1, 0.03), row(9, 1, 0.03)],
      [1, 2, 3, 4].map((ghz) => row(ghz, ghz / 2, 0.04)),
    ];
    expect(compare(coarse, 'fine', fine).noise).toMatchObject([
      { frequencyHz: 2.5e9, nfMinDb: 1.25, sigmas: { nfMinDb: expect.closeTo(-5) } },
    ]);
  });
});

describe('a table of noise parameters', () => {
  const read = (text) => readNoiseTable(put(scratchDir(), 'table.csv', text), {});

  it.each([
    'frequency_hz,nfmin_db,rn_ohm,gamma_opt_re,gamma_opt_im\n4e9,0.5,10,0,0.6',
    'Freq (GHz);Fmin (dB);|Γopt|;∠Γopt;Rn/50\n4;0,5;0,6;90;0,2',
    'Freq [MHz]\tNFmin\tGopt mag\tGopt ang (deg)\tRn\n4000\t0.5\t0.6\t90\t10',
  ])('is read from %j', async (text) => {
    const [{ sigma, ...row }] = (await read(text)).rows;
    expectNear(row, { frequencyHz: 4e9, nfMinDb: 0.5, rnOhm: 10, gammaOpt: { re: 0, im: 0.6 } });
  });

  it.each([
    ['f_GHz,NFmin,Gopt mag,Gopt ang,Rn\n4,0.5,0.6,90,0.2', /in ohms or over 50/],
    ['f_GHz,NFmin,Gopt mag,Gopt ang,Rn_ohm\n4,0.5,1.2,90,9', /at 4 GHz need a \|Γopt\| below 1/],
    ['f_GHz,NFmin,Gopt mag,Gopt ang,Rn_ohm\n4,0.5,0.6,,9', /angle of Γopt is missing/],
    ['f_GHz,NFmin,Gopt mag,Gopt ang,Rn_ohm,vds\n4,0.5,0.6,90,9,1\n4,0.6,0.6,90,9,2', /holds 2 biases/],
  ])('is refused if it could be misread: %j', (text, message) => expect(read(text)).rejects.toThrow(message));
});

it("--nf takes a tuner's noise parameters, and every export says that the device departs from its circuit", async () => {
  const [{ sParameters, truth }, out] = [departingFet(), scratchDir()];
  const tuner = put(scratchDir(), 'tuner.s2p', formatTouchstone({ network: sParameters, noise: truth }));
  const run = await command([
    'extract',
    '--sparams',
    tuner,
    '--nf',
    tuner,
    '--format',
    'spice,mdif,csv',
    '--out',
    out,
  ]);
  expect(run).toMatchObject({ stderr: '', status: 0 });
  const result = await readResult(join(out, 'result.json'));
  expect(score(result, truth).rnFraction).toBeLessThan(0.02);
  for (const text of [
    run.stdout,
    ...['device.s2p', 'device.cir', 'device.mdf'].map((name) => readFileSync(join(out, name), 'utf8')),
  ])
    expect(text).toMatch(/departs from the circuit's .* Tg, Td, P, R and C are the circuit's alone/);

  // What was written can be read again, and by either method.
  expect(score(result, (await readNoiseTable(join(out, 'device.mdf'), {})).rows).gammaOpt).toBeLessThan(1e-6);
  const free = scratchDir();
  const again = [
    'extract',
    '--sparams',
    tuner,
    '--nf',
    join(out, 'noise.csv'),
    '--method',
    'model-free',
    '--out',
    free,
  ];
  expect(await command([...again, '--full'])).toMatchObject({
    status: 0,
    stdout: expect.not.stringContaining('Td K'),
  });
  expect(score(await readResult(join(free, 'result.json')), result.noise).rnFraction).toBeLessThan(0.003);
  expect(await command([...again, '--format', 'spice'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/needs a circuit/),
  });
});
