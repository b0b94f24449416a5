import { BIAS_DRIVERS } from '../../drivers/bias/config.js';
import { NOISE_DRIVERS } from '../../drivers/nfa/config.js';
import { mayBeLeftOut, templatesOf, type Driver } from '../../drivers/scpi/driver.js';
import { SWITCH_DRIVERS } from '../../drivers/switch/config.js';
import { VNA_DRIVERS } from '../../drivers/vna/config.js';
import { code, table } from './markdown.js';

const DRIVERS: Driver[] = [...VNA_DRIVERS, ...NOISE_DRIVERS, ...BIAS_DRIVERS, ...SWITCH_DRIVERS];

/** The keys whose commands no manual or public driver of the family confirms in full. */
const CONFIRMED: Partial<Record<string, { inPart?: string; notAtAll?: string }>> = {
  'keysight-pna': { inPart: 'readTraceCorrection' },
  'rs-znx': { inPart: 'dataFormat abort readAttenuator readAttenuatorAuto holdAttenuator attenuatorAuto' },
  'rs-zva': { inPart: 'readAttenuatorAuto holdAttenuator attenuatorAuto abort' },
  'keysight-x-series': {
    inPart:
      'preamplifierBand readHot readCold readOverload electronicAttenuatorOff microwavePath readOverloadNow',
    notAtAll:
      'dataFormat listMode sourceDrive frequencies readFrequencies abort readAlignment ownConverterOff',
  },
  'agilent-nfa': { notAtAll: 'ownConverterOff readCold' },
  'rs-fsw-k30': {
    inPart: 'referenceLevel readOverload readOverloadNow',
    notAtAll: 'dataFormat bandwidth readBandwidth abort',
  },
  'keysight-x-spectrum': {
    inPart: 'triggerSource traceType referenceLevel readOverload readOverloadNow',
    notAtAll: 'fireSource readSource readAlignment',
  },
  'rs-spectrum': { inPart: 'triggerSource traceType sweepCount preamplifierGain' },
  'keysight-pna-noise': {
    inPart: 'lowPower sweepType correctionOff readTrace readAttenuator holdAttenuator',
    notAtAll: 'realFormat readOverRange',
  },
  'keysight-b2900': { inPart: 'autoOnOff elements directCurrent protectionOff highCapacitance' },
  'keithley-2600': { inPart: 'measureAutoRange offFunction' },
  'keysight-b1500': { inPart: 'voltage' },
  'keysight-e5270': { inPart: 'dataFormat voltage readTripped' },
};

function cellOf(driver: Driver, key: string): string {
  const text = templatesOf(driver)[key];
  const { inPart = '', notAtAll = '' } = CONFIRMED[driver.name] ?? {};
  const mark = notAtAll.split(' ').includes(key) ? ' ‡' : inPart.split(' ').includes(key) ? ' †' : '';
  return text ? code(text) + mark + (driver.ifPresent?.includes(key) ? ' §' : '') : '';
}

/** The commands of these drivers side by side, set-up first. */
export function driverTable(...names: string[]): string {
  const drivers = names.map((name) => {
    const driver = DRIVERS.find((each) => each.name === name);
    if (!driver) throw new Error(`There is no driver ${name}`);
    return driver;
  });
  const keys = [...drivers.map(({ setup }) => setup), ...drivers.map(({ commands }) => commands)].flatMap(
    Object.keys,
  );
  const rows = [...new Set(keys)].flatMap((key) => {
    const having = drivers.filter((driver) => cellOf(driver, key));
    const name = having.every((driver) => mayBeLeftOut(driver, key)) ? `_${code(key)}_` : code(key);
    return having.length > 0 ? [[name, ...drivers.map((driver) => cellOf(driver, key))]] : [];
  });
  return table(['Key', ...names.map(code)], rows);
}
