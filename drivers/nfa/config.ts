import * as z from 'zod';
import { analyzerSchema, checkOverrides, driverName } from '../scpi/config.js';
import { agilentNfa } from './agilent-nfa.js';
import { converterSchema } from './converter.js';
import type { NoiseDriver } from './driver.js';
import { keysightPnaNoise } from './keysight-pna-noise.js';
import { keysightXSeries, keysightXSpectrum } from './keysight-x-series.js';
import { rohdeSchwarzK30, rohdeSchwarzSpectrum } from './rohde-schwarz.js';

/** A new instrument is one file in this folder, and its name here. The first that recognises a model is asked first. */
export const NOISE_DRIVERS: NoiseDriver[] = [
  keysightXSeries,
  agilentNfa,
  rohdeSchwarzK30,
  keysightXSpectrum,
  rohdeSchwarzSpectrum,
  keysightPnaNoise,
];

export const noiseAnalyzerSchema = analyzerSchema
  .extend({
    driver: driverName(NOISE_DRIVERS),
    channel: z
      .int()
      .min(1)
      .max(200)
      .default(11)
      .describe('On a PNA-X, a free channel for its noise receiver'),
    downConverter: converterSchema
      .optional()
      .describe('A block down-converter with a fixed local oscillator'),
  })
  .superRefine(checkOverrides(NOISE_DRIVERS));
