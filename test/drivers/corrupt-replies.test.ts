import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ReplyReader } from '../../drivers/scpi/reply-reader.js';
import { parseReadings } from '../../drivers/scpi/values.js';
import { PROTOCOLS } from '../../sims/rack.js';
import { biasUp, never, NOISE, rig, SWEEP, VNA_ROUTE } from '../support/rig.js';

const seed = 50;
const fraction = fc.integer({ min: 0, max: 9999 }).map((value) => value / 10_000);

function readerOf(bytes, cuts, marksEnd) {
  const edges = [
    0,
    ...new Set(cuts.map((at) => Math.floor(at * bytes.length)).sort((a, b) => a - b)),
    bytes.length,
  ];
  const pieces = edges.slice(1).map((end, index) => bytes.subarray(edges[index], end));
  return new ReplyReader(async () => {
    if (pieces.length === 0) throw new Error('Read past the end of the reply');
    return { data: pieces.shift(), end: marksEnd && pieces.length === 0 };
  });
}

describe('the reply reader', () => {
  const block = fc
    .uint8Array({ maxLength: 40 })
    .map((bytes) => Buffer.from(bytes.map((byte) => (byte > 200 ? 10 : byte))));
  const text = fc.oneof(fc.double({ noNaN: true }).map(String), fc.stringMatching(/^"[ ;,#'a-c]*"$/));
  const encode = (field) => {
    const length = String(field.length);
    return typeof field === 'string' ? field : `#${length.length}${length}${field.toString('latin1')}`;
  };

  it('gives the same fields however the bytes are split and the line is ended', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.oneof(block, text), { minLength: 1, maxLength: 6 }),
        fc.array(fraction, { maxLength: 12 }),
        fc.constantFrom('\n', '\r\n'),
        fc.boolean(),
        async (fields, cuts, terminator, marksEnd) => {
          const bytes = Buffer.from(fields.map(encode).join(';') + terminator, 'latin1');
          expect(await readerOf(bytes, cuts, marksEnd).read(fields.length)).toEqual(fields);
        },
      ),
      { seed, numRuns: 500 },
    ));

  it.each(['#0abc\n', '#2a1x\n', '#9999999999x\n', '#15ab', '#12abc;1\n', '1\n2\n'])('refuses %j', (reply) =>
    expect(readerOf(Buffer.from(reply), [], true).read(2)).rejects.toMatchObject({ code: 'bad-reply' }),
  );

  it.each(['', ' ', '1,', '0x10', '1e', '1 2', '1.2.3', 'Infinity', 'NaN', '1V', '1\x002', '--1'])(
    'does not take %j for a number',
    (field) => expect(() => parseReadings(field, 1)).toThrow(expect.objectContaining({ code: 'bad-reply' })),
  );
});

const splice = (at, remove, insert) => (reply) => {
  const index = Math.floor(at * (reply.length - 1));
  return Buffer.concat([
    reply.subarray(0, index),
    Buffer.from(insert, 'latin1'),
    reply.subarray(index + remove),
  ]);
};
const editText = (pattern, at, replace) => (reply) => {
  const text = reply.toString('latin1');
  const matches = [...text.matchAll(pattern)];
  const match = matches[Math.floor(at * matches.length)];
  if (!match) return reply;
  return Buffer.from(
    text.slice(0, match.index) + replace(match[0]) + text.slice(match.index + match[0].length),
    'latin1',
  );
};
const rewritten = (rewrite) => ({ kind: 'rewritten-reply', rewrite });
const LIST_ITEM = /[+-]?\d[\d.E+-]*,/g;

// One digit turned into another is left out: that is a valid reply, and only TCP's checksum can see it.
const FAULTS = {
  split: (at) => ({ kind: 'split-reply', pieceBytes: 3 + Math.floor(60 * at) }),
  garbled: (at) => ({ kind: 'garbled-reply', at }),
  'noise inserted': (at) => rewritten(splice(at, 0, '\xff')),
  'separator inserted': (at) => rewritten(splice(at, 0, (at * 1e4) & 1 ? ';' : ',')),
  'line feed inserted': (at) => rewritten(splice(at, 0, '\n')),
  'cut short': (at) => rewritten((reply) => splice(at, reply.length, '\n'.repeat(400))(reply)),
  'value dropped': (at) => rewritten(editText(LIST_ITEM, at, () => '')),
  'value repeated': (at) => rewritten(editText(LIST_ITEM, at, (item) => item + item)),
  'block shortened': (at) => rewritten(editText(/#3112[^]/g, at, () => '#3112')),
  'block length changed': (at) => rewritten(editText(/#3112/g, at, () => '#3104')),
  'link dropped': () => ({ kind: 'drop-link', match: /SYST:ERR/ }),
};

// Concurrent, because most of the time goes in waiting out the timeout.
describe.concurrent.each(PROTOCOLS)('a split or corrupt reply over %s', (protocol) => {
  const models = {
    socket: { vna: 'pna', noise: 'n8976b', bias: 'b2902' },
    vxi11: { vna: 'znb', noise: 'n8975a', bias: 'k2400' },
    hislip: { vna: 'zva', noise: 'fsw', bias: 'k2450' },
  }[protocol];

  it('gives the right value or a coded error, and the next call the right value', async (context) => {
    const station = await rig({ protocol, models, timeoutMs: 3000, atEnd: context.onTestFinished });
    await station.switch.select(VNA_ROUTE, never);
    await biasUp(station.bias);
    const calls = {
      vna: () => station.vna.measureTwoPort(SWEEP, never),
      noise: () => station.noise.measurePowers(NOISE, never),
      drain: () => station.bias.read(never),
      gate: () => station.bias.readState('gate', never),
    };
    const right = {};
    for (const [name, call] of Object.entries(calls)) right[name] = await call();
    const outcomes = { right: 0, refused: 0 };

    const property = fc.asyncProperty(
      fc.constantFrom(...Object.keys(calls)),
      fc.constantFrom(...Object.keys(FAULTS)),
      fraction,
      async (name, fault, at) => {
        const heal = station.sims[name].inject({
          match: /OPC|MEAS|READ\?|SOUR1?:VOLT\?/,
          ...FAULTS[fault](at),
        });
        const outcome = await calls[name]().catch((error) => error);
        heal();
        if (outcome instanceof Error) {
          expect(fault).not.toBe('split');
          expect(outcome).toMatchObject({
            name: 'F50Error',
            kind: 'bench',
            code: expect.not.stringMatching('internal'),
          });
        } else expect(outcome).toEqual(right[name]);
        outcomes[outcome instanceof Error ? 'refused' : 'right']++;
        expect(await calls[name]()).toEqual(right[name]);
      },
    );
    await fc.assert(property, { seed, numRuns: 200, endOnFailure: true });
    expect(Math.min(outcomes.right, outcomes.refused)).toBeGreaterThan(20);
    expect(station.bench.abuse).toEqual([]);
  });
});
