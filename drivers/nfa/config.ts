import { analyzerSchema, checkOverrides, driverName } from '../scpi/config.js';
import { agilentNfa } from './agilent-nfa.js';
import { keysightXSeries } from './keysight-x-series.js';
import { rohdeSchwarzK30 } from './rohde-schwarz-k30.js';

/** A new instrument is one file in this folder, and its name here. */
export const NOISE_DRIVERS = [keysightXSeries, agilentNfa, rohdeSchwarzK30];

export const noiseAnalyzerSchema = analyzerSchema
  .extend({ driver: driverName(NOISE_DRIVERS) })
  .superRefine(checkOverrides(NOISE_DRIVERS));
