import { formatGhz } from '../../src/rf/units.js';
import type { ReceiverFindings } from '../roles.js';
import type { Receiver } from './driver.js';

/** What a unit that is set up was found to have and to lack. `highestHz` is the highest that it will be tuned to. */
export function findingsOf(
  { analyzer }: Receiver,
  highestHz: number,
  hasConverter: boolean,
): ReceiverFindings {
  const { driver, manner } = analyzer;
  const lacks = (key: string): boolean =>
    (key in driver.setup || key in driver.commands) && !analyzer.has(key);
  const { preamplifierToHz = Infinity } = manner;
  const absent = driver.ifPresent?.filter(lacks) ?? [];
  const ways = [
    'frequencies' in driver.commands &&
      (lacks('frequencies')
        ? 'it takes no list of frequencies, so it sweeps even grids'
        : 'it takes a list of frequencies'),
    absent.length > 0 && `left out: ${absent.join(', ')}`,
  ];
  const doubts = [
    preamplifierToHz < highestHz &&
      `it has no preamplifier${preamplifierToHz > 0 ? ` above ${formatGhz(preamplifierToHz)}` : ''}, so put about 15 dB more gain ahead of it`,
    hasConverter &&
      lacks('ownConverterOff') &&
      'f50 cannot switch its own system down-converter off, so do that on its panel',
    lacks('readOverload') &&
      'it reports no overload, so only the test of linearity and the hot readings guard against one',
  ];
  return {
    ways: ways.filter((way) => way !== false),
    doubts: doubts.filter((doubt) => doubt !== false),
  };
}
