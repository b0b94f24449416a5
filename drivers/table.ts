import { keithley2400, keithley2450 } from './bias/keithley.js';
import { keysightB2900 } from './bias/keysight-b2900.js';
import { agilentNfa } from './nfa/agilent-nfa.js';
import { keysightXSeries } from './nfa/keysight-x-series.js';
import { rohdeSchwarzK30 } from './nfa/rohde-schwarz-k30.js';
import { miniCircuits } from './switch/mini-circuits.js';
import { routeClose } from './switch/route-close.js';
import { keysightPna } from './vna/keysight-pna.js';
import { rohdeSchwarzZnx, rohdeSchwarzZva } from './vna/rohde-schwarz.js';

// A new instrument is one file beside these, and its name in one of these lists.
export const VNA_DRIVERS = [keysightPna, rohdeSchwarzZnx, rohdeSchwarzZva];
export const NOISE_DRIVERS = [keysightXSeries, agilentNfa, rohdeSchwarzK30];
export const BIAS_DRIVERS = [keysightB2900, keithley2400, keithley2450];
export const SWITCH_DRIVERS = [routeClose, miniCircuits];
