import * as z from 'zod';
import { RELATIVE_CURRENT } from '../rf/relative-current.js';
import { BIAS_COLUMNS, biasValue } from './multi-bias/bias.js';
import { squeeze } from './table/columns.js';
import type { TableShape } from './table/shape.js';
import { parseTables, required } from './table/table.js';
import { readSource } from './text/data-source.js';
import { structuredOrTable, type DataSource } from './text/file-kind.js';
import type { Reading } from './text/read-options.js';
import { parseStructured } from './text/structured.js';
import { fileError, quoted } from './text/text.js';

/** Volts and amperes. A point with `ids` has its gate voltage searched for. */
export type BiasListPoint = { vds: number; vgs: number } | { vds: number; ids: number | string };

type Key = 'vds' | 'vgs' | 'ids';

const MOST_BYTES = 2 << 20;
const ONE_TARGET = 'give either vgs or ids';

export const BIAS_LIST_TABLE: TableShape<Key> = {
  subject: 'bias points',
  kinds: { vds: BIAS_COLUMNS.vds, vgs: BIAS_COLUMNS.vgs, ids: BIAS_COLUMNS.ids },
  needs: [['vds'], ['vgs', 'ids']],
  quantities: {},
  doubts: (leftOut) =>
    leftOut
      .filter((heading) => /^(vds|vgs|ids)/.test(squeeze(heading)))
      .map((heading) => ({
        cause: `the column ${quoted(heading)} is not understood; name it as in "vds_v,ids_ma", or remove it`,
        refuses: true,
      })),
  example: 'vds_v,ids_ma',
};

function pointOf(vds: number, vgs?: number, ids?: number | string): BiasListPoint | undefined {
  if (ids === undefined) return vgs === undefined ? undefined : { vds, vgs };
  return vgs === undefined ? { vds, ids } : undefined;
}

function quantity<Value>(key: Key, read: (given: number | string) => Value | undefined): z.ZodType<Value> {
  return z.union([z.number(), z.string()], 'a number is needed').transform((given, context) => {
    const value = read(given);
    if (value === undefined)
      context.addIssue(`write a number with its unit, as in "${key === 'ids' ? '17.4 mA' : '1.5 V'}"`);
    return value ?? z.NEVER;
  });
}

const voltageSchema = (key: Key): z.ZodType<number> => quantity(key, (given) => biasValue(key, given));
const currentSchema = quantity('ids', (given) =>
  RELATIVE_CURRENT.test(String(given)) ? given : biasValue('ids', given),
);

const pointsSchema = z
  .array(
    z
      .strictObject({
        vds: voltageSchema('vds'),
        vgs: voltageSchema('vgs').optional(),
        ids: currentSchema.optional(),
      })
      .transform(({ vds, vgs, ids }, context) => {
        const point = pointOf(vds, vgs, ids);
        if (!point) context.addIssue(ONE_TARGET);
        return point ?? z.NEVER;
      }),
  )
  .min(1);

const keyedSchema = z.strictObject({ schema: z.literal(1).optional(), bias: pointsSchema });

/** A table, or a YAML or JSON list, bare or under `bias`. Points keep their order, which is that of measurement. */
export function parseBiasList(source: DataSource, fileName: string, reading?: Reading): BiasListPoint[] {
  if (typeof source === 'string' && structuredOrTable(source, fileName) === 'structured') {
    const isBare = Array.isArray(parseStructured(source, fileName, z.unknown(), 'bad-file'));
    return isBare
      ? parseStructured(source, fileName, pointsSchema, 'bad-file')
      : parseStructured(source, fileName, keyedSchema, 'bad-file').bias;
  }
  return parseTables(source, fileName, BIAS_LIST_TABLE, reading).flatMap(({ place, rows }) =>
    rows.map((row) => {
      const point = pointOf(required(row, 'vds', 'drain voltage', place), row.values.vgs, row.values.ids);
      if (!point)
        throw fileError('ambiguous-file', place, row.line, `${ONE_TARGET}, and leave the other empty`);
      return point;
    }),
  );
}

export async function readBiasList(path: string): Promise<BiasListPoint[]> {
  return parseBiasList(await readSource(path, MOST_BYTES), path);
}
