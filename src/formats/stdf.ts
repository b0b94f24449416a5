/** The records of STDF V4 that a wafer needs, little-endian. Each lists its fields in the standard's order. */

function number(
  bytes: number,
  write: 'writeUIntLE' | 'writeIntLE' | 'writeFloatLE',
): (value: number) => Buffer {
  return (value) => {
    const buffer = Buffer.alloc(bytes);
    buffer[write](value, 0, bytes);
    return buffer;
  };
}

const [u1, u2, u4] = [1, 2, 4].map((bytes) => number(bytes, 'writeUIntLE'));
const [i2, r4] = [number(2, 'writeIntLE'), number(4, 'writeFloatLE')];
const c1 = (letter = ' '): Buffer => Buffer.from(letter, 'ascii');

const LONGEST_TEXT = 255;

/** Readers decode ASCII and fail on anything else, so other characters are written as in JSON. */
function cn(text = ''): Buffer {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const bytes = Buffer.from(text.replace(/[^ -~]/g, escape).slice(0, LONGEST_TEXT), 'ascii');
  return Buffer.concat([u1(bytes.length), bytes]);
}

const time = (iso: string): Buffer => u4(Math.floor(Date.parse(iso) / 1000));
const bits = (...set: (boolean | undefined)[]): Buffer =>
  u1(set.reduce((byte, bit, at) => byte | (bit ? 1 << at : 0), 0));

function record(type: number, subtype: number, ...fields: Buffer[]): Buffer {
  const body = Buffer.concat(fields);
  return Buffer.concat([u2(body.length), u1(type), u1(subtype), body]);
}

const MISSING = { u2: 65535, u4: 4294967295, coordinate: -32768, group: 255 };
const [ONE_SITE, ALL_SITES] = [Buffer.from([1, 1]), Buffer.from([255, 0])];
export const HIGHEST_BIN = 32767;

export interface StdfTest {
  number: number;
  name: string;
  unit: string;
  value?: number;
  min?: number;
  max?: number;
  /** False if the value is not to be relied on. */
  isReliable: boolean;
}

interface StdfBin {
  bin: number;
  /** Undefined if there is no verdict. */
  passed?: boolean;
}

export interface StdfPart extends StdfBin {
  id: string;
  text: string;
  x: number;
  y: number;
  isRetest: boolean;
  tests: StdfTest[];
}

export interface StdfWafer {
  lot: string;
  wafer: string;
  device: string;
  recipe: string;
  station: string;
  software: string;
  /** Free text for the file's header. */
  remark: string;
  startedAt: string;
  finishedAt: string;
  /** A retest comes after the part that it replaces, and has its id. */
  parts: StdfPart[];
}

/** Every record states its own limits, since a reload may change them within a wafer. */
function testRecord({ number: testNumber, name, unit, value, min, max, isReliable }: StdfTest): Buffer {
  const [isLow, isHigh] = [(value ?? NaN) < (min ?? NaN), (value ?? NaN) > (max ?? NaN)];
  const [isMissing, isJudged] = [value === undefined, value !== undefined && isReliable];
  const testFlags = bits(
    false,
    isMissing,
    !isMissing && !isReliable,
    false,
    false,
    false,
    !isJudged,
    isJudged && (isLow || isHigh),
  );
  const parameterFlags = bits(false, false, false, isHigh, isLow, false, true, true);
  const optionFlags = bits(false, true, true, true, false, false, min === undefined, max === undefined);
  const [scales, formats] = [Buffer.alloc(3), [cn(), cn(), cn()]];
  const limits = [optionFlags, scales, r4(min ?? 0), r4(max ?? 0), cn(unit), ...formats, r4(0), r4(0)];
  return record(
    15,
    10,
    u4(testNumber),
    ONE_SITE,
    testFlags,
    parameterFlags,
    r4(value ?? 0),
    cn(name),
    cn(),
    ...limits,
  );
}

function partRecords({ id, text, x, y, bin, passed, isRetest, tests }: StdfPart): Buffer[] {
  const isPlaced = [x, y].every((value) => Number.isInteger(value) && Math.abs(value) < -MISSING.coordinate);
  const flags = bits(
    isRetest && !isPlaced,
    isRetest && isPlaced,
    false,
    passed === false,
    passed === undefined,
  );
  const place = [x, y].map((value) => i2(isPlaced ? value : MISSING.coordinate));
  return [
    record(5, 10, ONE_SITE),
    ...tests.map(testRecord),
    record(
      5,
      20,
      ONE_SITE,
      flags,
      u2(tests.length),
      u2(bin),
      u2(bin),
      ...place,
      u4(0),
      cn(id),
      cn(text),
      u1(0),
    ),
  ];
}

function binRecords(subtype: number, parts: readonly StdfBin[]): Buffer[] {
  const bins = [...new Set(parts.map(({ bin }) => bin))].sort((a, b) => a - b);
  return bins.map((bin) => {
    const own = parts.filter((part) => part.bin === bin);
    const passed = own.every((part) => part.passed === own[0].passed) ? own[0].passed : undefined;
    const [letter, name] =
      passed === undefined ? [' ', 'no verdict'] : passed ? ['P', 'passed'] : ['F', 'failed'];
    return record(1, subtype, ALL_SITES, u2(bin), u4(own.length), c1(letter), cn(name));
  });
}

/** The summary records count each part once, by its last result. */
export function formatStdf(wafer: StdfWafer): Buffer {
  const { parts, startedAt, finishedAt } = wafer;
  const last = [...new Map(parts.map((part) => [part.id, part])).values()];
  const counts = [
    last.length,
    new Set(parts.filter(({ isRetest }) => isRetest).map(({ id }) => id)).size,
    last.filter(({ passed }) => passed === undefined).length,
    last.filter(({ passed }) => passed).length,
    MISSING.u4,
  ].map((count) => u4(count));
  const [start, head] = [time(startedAt), Buffer.from([1, MISSING.group])];
  const names = [
    wafer.lot,
    wafer.device,
    wafer.station,
    'f50',
    wafer.recipe,
    '',
    '',
    '',
    'f50',
    wafer.software,
    '',
    '',
    wafer.remark,
  ];
  return Buffer.concat([
    record(0, 10, u1(2), u1(4)),
    record(
      1,
      10,
      start,
      start,
      u1(1),
      c1('P'),
      c1(),
      c1(),
      u2(MISSING.u2),
      c1(),
      ...names.map((name) => cn(name)),
    ),
    record(
      2,
      30,
      r4(0),
      r4(0),
      r4(0),
      u1(0),
      c1(),
      i2(MISSING.coordinate),
      i2(MISSING.coordinate),
      c1(),
      c1(),
    ),
    record(2, 10, head, start, cn(wafer.wafer)),
    ...parts.flatMap(partRecords),
    record(2, 20, head, time(finishedAt), ...counts, cn(wafer.wafer)),
    ...binRecords(40, last),
    ...binRecords(50, last),
    record(1, 30, ALL_SITES, ...counts),
    record(1, 20, time(finishedAt), c1(), cn(), cn()),
  ]);
}
