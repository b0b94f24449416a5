import { F50Error } from '../../base/errors.js';

const NUMBER_WITH_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([muµ]?)([VA]?)$/;
const EXPONENT_OF: Record<string, number> = { '': 0, m: -3, u: -6, µ: -6 };

/** `17.4m`, `17.4mA` and `0.0174` are the same current. */
export function biasQuantity(name: string, text: string): number {
  const unit = name === 'ids' ? 'A' : 'V';
  const match = NUMBER_WITH_UNIT.exec(text.trim());
  if (!match || (match[3] !== '' && match[3] !== unit)) {
    throw new F50Error(
      'bad-usage',
      `${name}: ${JSON.stringify(text)} is not a value in ${unit}, such as 1.5 or 17.4m`,
    );
  }
  return Number((Number(match[1]) * 10 ** EXPONENT_OF[match[2]]).toPrecision(15));
}
