import type { CommandTable, Setting } from './command-table.js';
import type { Answer } from './device.js';
import { ScpiError, toChoice, toNumber } from './syntax.js';

/** The FORMat subsystem: arrays as text, or as blocks of 32 or 64 bits in either byte order. */
export class DataFormat {
  /** 0 for text. */
  readonly bits: Setting<number>;
  readonly order: Setting<string>;

  constructor(
    private readonly table: CommandTable,
    defaultOrder: 'NORMal' | 'SWAPped',
  ) {
    const parse = ([type, length = '32']: string[]): number => {
      if (toChoice(type, ['ASCii', 'REAL']) === 'ASC') return 0;
      if (![32, 64].includes(toNumber(length))) throw new ScpiError(-224);
      return toNumber(length);
    };
    this.bits = table.setting('FORMat[:DATA]', 0, [1, 2], parse, (bits) =>
      bits ? `REAL,+${bits}` : 'ASC,+0',
    );
    this.order = table.choice('FORMat:BORDer', [defaultOrder, 'NORMal', 'SWAPped']);
  }

  encode(values: readonly number[]): Answer {
    if (this.bits.value === 0) return values.map(this.table.formatNumber).join(',');
    const size = this.bits.value / 8;
    const view = new DataView(new ArrayBuffer(size * values.length));
    const littleEndian = this.order.value === 'SWAP';
    values.forEach((value, index) => {
      if (size === 8) view.setFloat64(size * index, value, littleEndian);
      else view.setFloat32(size * index, value, littleEndian);
    });
    return Buffer.from(view.buffer);
  }
}
