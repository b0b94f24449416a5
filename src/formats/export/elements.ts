import { distrust } from '../../base/flags.js';
import {
  elementsOf,
  type CircuitResult,
  type ElementValues,
} from '../../extraction/result/circuit-result.js';
import { formText } from '../../fet/circuit/form.js';
import { rounded } from '../../numerics/rounding.js';
import { BIAS_KEYS } from '../multi-bias/bias.js';
import { headerOf, numberCell, textCell } from './csv.js';
import type { ExportSink } from './record.js';
import { Spool } from './spool.js';

const HEADINGS = ['job,point,vgs_v,vds_v,ids_a,igs_a,verdict,flags,form,s_error'];
const SIGMA_DIGITS = 3;

/** One row for each point, with the value and the sigma of each element that any point has. */
export async function openElements(path: string): Promise<ExportSink<CircuitResult>> {
  const spool = await Spool.beside<[identity: string, elements: ElementValues]>(path);
  const paths = new Set<string>();
  let allAscii = true;
  return {
    add: ({ jobId, index, bias, result }) => {
      const flags = [...new Set(result.flags.map(({ code }) => code))];
      const elements = 'model' in result ? elementsOf(result) : {};
      for (const name in elements) paths.add(name);
      allAscii &&= !/\P{ASCII}/u.test(jobId);
      const identity = [
        textCell(jobId),
        index,
        ...BIAS_KEYS.map((key) => numberCell(bias?.[key])),
        distrust({ flags }).length > 0 ? 'untrusted' : 'trusted',
        flags.length > 0 ? textCell(flags.join(' ')) : '',
        result.circuit ? formText(result.circuit.form, ' ') : '',
        numberCell(result.fit.sError),
      ];
      return spool.add([identity.join(','), elements]);
    },
    finish: () =>
      spool.pour(
        headerOf([...HEADINGS, ...[...paths].flatMap((name) => [name, `sigma_${name}`])], allAscii),
        ([identity, elements]) => {
          const cells = [...paths].flatMap((name) => {
            const { value, sigma } = (elements as Partial<ElementValues>)[name] ?? {};
            return [value, sigma && rounded(sigma, SIGMA_DIGITS)].map(numberCell);
          });
          return `${[identity, ...cells].join(',')}\n`;
        },
      ),
    close: () => spool.remove(),
  };
}
