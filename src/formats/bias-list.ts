import { z } from 'zod';
import { BIAS_COLUMNS, biasValue } from './multi-bias/bias.js';
import type { TableShape } from './table/layout.js';
import { parseTable, required } from './table/table.js';
import { structuredOrTable } from './text/file-kind.js';
import { parseStructured } from './text/structured.js';
import { fileError, readText } from './text/text.js';

/** Volts and amperes. A point with `ids` has its gate voltage searched for. */
export type BiasListPoint = { vds: number; vgs: number } | { vds: number; ids: number };

type Key = 'vds' | 'vgs' | 'ids';

const MOST_BYTES = 2 << 20;
const ONE_TARGET = 'give either vgs or ids';

export const BIAS_LIST_TABLE: TableShape<Key> = {
  kinds: { vds: BIAS_COLUMNS.vds, vgs: BIAS_COLUMNS.vgs, ids: BIAS_COLUMNS.ids },
  needs: [['vds'], ['vgs', 'ids']],
  vital: /^(vds|vgs|ids)/,
  example: 'vds_v,ids_ma',
};

function pointOf(vds: number, vgs?: number, ids?: number): BiasListPoint | undefined {
  if (ids === undefined) return vgs === undefined ? undefined : { vds, vgs };
  return vgs === undefined ? { vds, ids } : undefined;
}

function quantity(key: Key): z.ZodType<number> {
  return z.union([z.number(), z.string()], 'a number is needed').transform((given, context) => {
    const value = biasValue(key, given);
    if (value === undefined)
      context.addIssue(`write a number with its unit, as in "${key === 'ids' ? '17.4 mA' : '1.5 V'}"`);
    return value ?? z.NEVER;
  });
}

const pointsSchema = z
  .array(
    z
      .strictObject({
        vds: quantity('vds'),
        vgs: quantity('vgs').optional(),
        ids: quantity('ids').optional(),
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
export function parseBiasList(text: string, fileName: string): BiasListPoint[] {
  if (structuredOrTable(text, fileName) === 'structured') {
    const isBare = Array.isArray(parseStructured(text, fileName, z.unknown(), 'bad-file'));
    return isBare
      ? parseStructured(text, fileName, pointsSchema, 'bad-file')
      : parseStructured(text, fileName, keyedSchema, 'bad-file').bias;
  }
  return parseTable(text, fileName, BIAS_LIST_TABLE).rows.map((row) => {
    const point = pointOf(required(row, 'vds', 'drain voltage', fileName), row.values.vgs, row.values.ids);
    if (!point)
      throw fileError('ambiguous-file', fileName, row.line, `${ONE_TARGET}, and leave the other empty`);
    return point;
  });
}

export async function readBiasList(path: string): Promise<BiasListPoint[]> {
  return parseBiasList(await readText(path, MOST_BYTES), path);
}
