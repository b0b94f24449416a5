import { median } from '../../numerics/statistics.js';
import { fromDb, toDb } from '../../rf/units.js';
import { found, type Finding } from './finding.js';
import type { Probe } from './probe.js';

const WIDE_HZ = 4e6;
/** Filters differ by less. A wrong unit shows as the ratio of the bandwidths, 3 dB or more. */
const SAME_DENSITY_DB = 1.5;
/** For the ENR table's error, and mismatch. */
const ENR_SLACK_DB = 1;
/** Five times the scatter of a difference of two ratios, in 4 MHz. */
const COMPRESSION_DB = 0.06;

const UNIT_FIX =
  'save a transcript with --transcript; "readHot" and "readCold" under "commands" may need another unit';

/** A density does not depend on the bandwidth, and no receiver shows a greater rise than the source has. */
export async function examineUnit(probe: Probe): Promise<Finding> {
  const [{ bandwidthHz }, { mostEnrDb = Infinity }] = [probe, probe.setup];
  const otherHz = bandwidthHz > WIDE_HZ / 2 ? bandwidthHz / 4 : WIDE_HZ;
  const [usual, other] = [
    await probe.levels('noise', probe.paths[0]),
    await probe.levels('noise', probe.paths[0], otherHz),
  ];
  const changeDb = median(other.coldDb.map((db, at) => db - usual.coldDb[at]));
  const [riseDb, mostDb] = [median(usual.yDb), toDb(1 + fromDb(mostEnrDb))];
  const change = `the density moves by ${changeDb.toFixed(2)} dB from a bandwidth of ${bandwidthHz / 1e6} to ${otherHz / 1e6} MHz`;
  if (Math.abs(changeDb) > SAME_DENSITY_DB)
    return found('problem', 'unit', `${change}, so powers are not in the unit assumed`, UNIT_FIX);
  if (riseDb > mostDb + ENR_SLACK_DB) {
    const message = `hot reads ${riseDb.toFixed(1)} dB above cold, and the ENR table allows ${mostDb.toFixed(1)} dB, so powers are not in dB, or the table is another source's`;
    return found('problem', 'unit', message, UNIT_FIX);
  }
  return found('ok', 'unit', `powers are in the unit assumed: ${change}`);
}

/** Attenuation adds noise, so it can only lower the ratio of hot to cold, unless the hot reading was compressed. */
export async function examineLinearity(probe: Probe): Promise<Finding> {
  const gainsDb: number[] = [];
  for (const path of probe.paths) {
    const [usual, attenuated] = [await probe.levels('noise', path), await probe.attenuatedLevels(path)];
    if (!attenuated)
      return found('ok', 'linearity', 'not tested: the analyzer has no attenuator that f50 sets');
    gainsDb.push(...attenuated.yDb.map((db, at) => db - usual.yDb[at]));
  }
  const mostDb = Math.max(...gainsDb);
  return mostDb > COMPRESSION_DB * Math.sqrt(Math.max(1, WIDE_HZ / probe.bandwidthHz))
    ? found(
        'problem',
        'linearity',
        `the hot reading is compressed: with more attenuation it rises by ${mostDb.toFixed(2)} dB over the cold one`,
        'take gain out ahead of the analyzer, or override "attenuation" under "commands"',
      )
    : found(
        'ok',
        'linearity',
        "the receiver is linear at the hot level through the thru; a device's gain is watched at each point",
      );
}
