import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { decodeSource } from '../../src/formats/text/data-source.js';
import { decodeText, MOST_DATA_BYTES, quoted, readText, splitLines } from '../../src/formats/text/text.js';
import { AtomicFile, writeFileAtomically } from '../../src/formats/text/write-file.js';
import { expectRefusal, parseDevice, put } from '../support/formats.js';
import { scratchDir } from '../support/paths.js';

const TEXT = 'Größe 60 µm, 23 °C\n2 1.5\n';

describe('decoding', () => {
  it.each(['utf8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
    '%s gives the same text with or without its mark',
    (encoding) => {
      for (const addBOM of [true, false]) {
        expect(decodeText(iconv.encode(TEXT, encoding, { addBOM }), 'a')).toEqual({
          text: TEXT,
          guessedCodePage: false,
        });
      }
    },
  );

  it('a legacy code page is read as Windows-1252, and marked as a guess', () => {
    expect(decodeText(iconv.encode(`${TEXT}–`, 'windows-1252'), 'a')).toEqual({
      text: `${TEXT}–`,
      guessedCodePage: true,
    });
  });

  it('every line end becomes LF, and the end mark of DOS goes', () => {
    expect(decodeText(Buffer.from('a\r\nb\rc\nd\r\r\n\x1a'), 'a').text).toBe('a\nb\nc\nd\n');
  });

  it('a workbook, or a file with a hole of zeros, is refused with its cause', () => {
    expectRefusal(
      () => decodeText(Buffer.from('PK\x03\x04rest'), 'a.xlsx'),
      'unsupported-file',
      /save the sheet as CSV/,
    );
    expectRefusal(
      () => decodeText(Buffer.from('1 2 3\n4 5\0\0\0'), 'a'),
      'bad-file',
      /line 2: holds a zero byte/,
    );
  });

  it('a code fence round the whole text is passed over, and lines keep their numbers', () => {
    expect(decodeText(Buffer.from('\n```json\r\n{}\r\n```\r\n'), 'a').text).toBe('\n\n{}\n');
    expectRefusal(
      () => parseDevice('Here it is:\n```yaml\ntemperature: 296\n```', 'a'),
      'bad-device',
      /line 2: .*code fence/,
    );
  });

  it.each([
    ['a.h5', '\x89HDF\r\n\x1a\n', /HDF5/],
    ['a.mat', 'MATLAB 5.0 MAT-file', /MATLAB/],
    ['a.xls', '\xd0\xcf\x11\xe0', /\.xls/],
    ['a.ds', 'abc\0', /ADS dataset/],
    ['a.csa', 'abc\0', /instrument's state/],
    ['a.dat', '<Qucs Dataset 0.0.19>\n<indep frequency 2>', /Qucs/],
    ['a.mdl', 'LINK MODEL "fet"\n{', /IC-CAP model/],
    ['a.raw', 'Title: a\nDate: b\nPlotname: AC Analysis', /SPICE raw/],
  ])('%s is named as what it is', async (name, content, what) => {
    await expect(decodeSource(Buffer.from(content, 'latin1'), name)).rejects.toMatchObject({
      code: 'unsupported-file',
      message: expect.stringMatching(what),
    });
  });

  it('text quoted in a message is short and has no control characters', () => {
    expect(quoted(`\x1b[2J${'x'.repeat(500)}`)).toMatch(/^" \[2Jx{36}…"$/);
  });
});

describe('reading', () => {
  it('a file over the limit is refused by its size', async () => {
    const path = put(scratchDir(), 'huge.s2p', '');
    truncateSync(path, MOST_DATA_BYTES + 1);
    await expect(readText(path)).rejects.toMatchObject({
      code: 'too-large',
      message: expect.stringContaining('64 MiB'),
    });
  });

  it('too many lines, or one endless line, are refused before they are parsed', () => {
    expectRefusal(() => splitLines('1 0 0\n'.repeat(1_000_001), 'a'), 'too-large', /more than 1000000 lines/);
    expectRefusal(() => splitLines(`\n${'1 '.repeat(500_001)}`, 'a'), 'too-large', /line 2/);
  });

  it('a missing file and a folder are named', async () => {
    const folder = scratchDir();
    await expect(readText(join(folder, 'x.s2p'))).rejects.toThrow(/x\.s2p: there is no such file/);
    await expect(readText(folder)).rejects.toMatchObject({
      code: 'unreadable-file',
      message: expect.stringContaining('folder'),
    });
  });
});

describe('writing', () => {
  it('the old file stands until the new one is whole, and no draft is left', async () => {
    const folder = scratchDir();
    const path = join(folder, 'new', 'a.txt');
    await writeFileAtomically(path, 'old');
    const file = await AtomicFile.create(path);
    await file.append('x'.repeat(1 << 20));
    expect(readFileSync(path, 'utf8')).toBe('old');
    await file.commit();
    expect(readFileSync(path, 'utf8')).toHaveLength(1 << 20);
    expect(readdirSync(join(folder, 'new'))).toEqual(['a.txt']);
  });

  it('a path that cannot be written gives a coded error and leaves nothing', async () => {
    const folder = scratchDir();
    put(folder, 'taken/inside', '');
    await expect(writeFileAtomically(join(folder, 'taken'), 'x')).rejects.toMatchObject({
      code: 'write-failed',
    });
    expect(readdirSync(folder)).toEqual(['taken']);
  });
});
