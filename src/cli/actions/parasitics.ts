import { F50Error } from '../../base/errors.js';
import { describeElement } from '../../fet/parasitics/extract-parasitics.js';
import { median } from '../../numerics/statistics.js';
import { extractParasiticsFiles, type ParasiticsJob } from '../../offline/parasitics-files.js';
import { warn } from '../terminal/terminal.js';

const percent = (share: number): string => `${(100 * share).toFixed(2)} %`;

export async function runParasitics(flags: ParasiticsJob): Promise<void> {
  const { elements, residuals, flags: raised, hotErrors } = await extractParasiticsFiles({ ...flags, warn });
  for (const element of elements) console.log(describeElement(element));
  for (const { kind, name, relativeError } of residuals)
    console.log(`S error ${percent(relativeError)}, ${kind}: ${name}`);
  for (const { code, message } of raised) warn(`${message} [${code}]`);
  const errors = hotErrors.filter((error) => error !== undefined);
  if (errors.length < hotErrors.length) {
    throw new F50Error(
      'extraction-failed',
      `Only ${errors.length} of ${hotErrors.length} hot biases could be fitted`,
    );
  }
  if (errors.length > 0)
    console.log(`Median S error ${percent(median(errors))} over ${errors.length} hot biases`);
}
