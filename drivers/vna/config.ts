import * as z from 'zod';
import { analyzerSchema, checkOverrides, driverName } from '../scpi/config.js';
import { keysightPna } from './keysight-pna.js';
import { rohdeSchwarzZnx, rohdeSchwarzZva } from './rohde-schwarz.js';

/** A new instrument is one file in this folder, and its name here. */
export const VNA_DRIVERS = [keysightPna, rohdeSchwarzZnx, rohdeSchwarzZva];

export const vnaSchema = analyzerSchema
  .extend({
    driver: driverName(VNA_DRIVERS),
    channel: z.int().min(1).max(200).default(1).describe('The channel that is calibrated at the probe tips'),
    maxPowerDbm: z.number().max(30).default(-10).describe('A sweep at a higher power is refused'),
  })
  .superRefine(checkOverrides(VNA_DRIVERS));
