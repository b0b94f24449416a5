import type { Bias } from '../../rf/types.js';
import { Z0_OHM } from '../../rf/units.js';
import { BIAS_KEYS } from '../multi-bias/bias.js';
import { formatNumber } from '../text/text.js';
import { asciiLine, formatNetworkRow, formatNoiseRow } from '../touchstone/writer.js';
import { describeRecord, EXPORT_ORIGIN, networkOf, type ExportRecord, type ExportSink } from './record.js';
import { Spool } from './spool.js';

type Item = [comments: string, bias: Partial<Bias>, blocks: string];

/** With their units, so that a large current cannot be taken for milliamperes. */
const VARIABLE_NAMES: Record<keyof Bias, string> = { vgs: 'Vgs_V', vds: 'Vds_V', ids: 'Ids_A', igs: 'Igs_A' };

function blocksOf({ result }: ExportRecord): string {
  return [
    'BEGIN ACDATA',
    `# Hz S RI R ${Z0_OHM}`,
    '% F n11x n11y n21x n21y n12x n12y n22x n22y',
    ...networkOf(result).map(formatNetworkRow),
    'END',
    'BEGIN NDATA',
    `# Hz S MA R ${Z0_OHM}`,
    '% F nfmin n11x n11y rn',
    ...result.noise.map((point) => formatNoiseRow(point, Z0_OHM)),
    'END',
  ].join('\n');
}

/**
 * Every block must have the same variables, in a combination of its own: hence the running number, `point`. A grid has
 * its own axes alone, so that a simulator can interpolate on it.
 */
export async function openMdif(path: string, gridAxes?: readonly (keyof Bias)[]): Promise<ExportSink> {
  const spool = await Spool.beside<Item>(path);
  let sharedKeys = gridAxes ?? BIAS_KEYS;
  return {
    add: (record) => {
      sharedKeys = sharedKeys.filter((key) => record.bias?.[key] !== undefined);
      const comments = describeRecord(record).map((comment) => `! ${asciiLine(comment)}`);
      return spool.add([comments.join('\n'), record.bias ?? {}, blocksOf(record)]);
    },
    finish: () =>
      spool.pour(`! ${EXPORT_ORIGIN}\n`, ([comments, bias, blocks], position) => {
        const variables = sharedKeys.map(
          (key) => `VAR ${VARIABLE_NAMES[key]} = ${formatNumber(bias[key] ?? 0)}`,
        );
        return [
          '',
          comments,
          ...(gridAxes ? [] : [`VAR point = ${position}`]),
          ...variables,
          blocks,
          '',
        ].join('\n');
      }),
    close: () => spool.remove(),
  };
}
