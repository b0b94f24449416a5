import { median } from '../../numerics/statistics.js';
import { fromDb, toDb } from '../../rf/units.js';
import { found, type Finding } from './finding.js';
import type { Levels, Probe } from './probe.js';

const WIDE_HZ = 4e6;
/** Filters differ by less. A wrong unit shows as the ratio of the bandwidths, 3 dB or more. */
const SAME_DENSITY_DB = 1.5;
/** For the ENR table's error, and mismatch. */
const ENR_SLACK_DB = 1;
/** Five times the scatter of a difference of two ratios, in 4 MHz. */
const COMPRESSION_DB = 0.06;

/** With less, the analyzer's own noise has drowned the source's. */
const LEAST_Y = 1.5;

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

/**
 * The ratio of hot to cold without compression, in dB. Attenuation also adds noise, which lowers Y and could hide
 * compression. But 1/(Y − 1) is linear in the attenuation's factor, so two steps give it without that noise.
 */
function uncompressedDb([first, second]: (Levels & { attenuationDb: number })[], at: number): number {
  const [near, far] = [first, second].map(({ yDb, attenuationDb }) => ({
    factor: fromDb(attenuationDb),
    inverse: 1 / (fromDb(yDb[at]) - 1),
  }));
  // The scatter, or a compression that is not yet gone, can make it fall.
  const slope = Math.max(0, (far.inverse - near.inverse) / (far.factor - near.factor));
  const inverse = near.inverse - slope * (near.factor - 1);
  return inverse > 0 && far.inverse > 0 && fromDb(second.yDb[at]) > LEAST_Y ? toDb(1 + 1 / inverse) : NaN;
}

export async function examineLinearity(probe: Probe): Promise<Finding> {
  const gainsDb: number[] = [];
  for (const path of probe.paths) {
    const [usual, first] = [await probe.levels('noise', path), await probe.attenuatedLevels(path, 1)];
    if (!first) return found('ok', 'linearity', 'not tested: the analyzer has no attenuator that f50 sets');
    const second = probe.setup.holdsTrials ? await probe.attenuatedLevels(path, 2) : undefined;
    gainsDb.push(
      ...usual.yDb.map((db, at) => ((second && uncompressedDb([first, second], at)) || first.yDb[at]) - db),
    );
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
