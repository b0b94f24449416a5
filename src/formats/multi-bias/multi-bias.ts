import { F50Error } from '../../base/errors.js';
import type { Bias, NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { fileError, quoted, readText, splitLines } from '../text/text.js';
import { recogniseBias, type Variables } from './bias.js';
import { networkOf, noiseOf, type DataBlock, type MultiBiasOptions } from './data-block.js';
import { mdifBlocks } from './mdif.js';
import { mdmBlocks } from './mdm.js';

export type { MultiBiasOptions };

/** One bias of an MDIF or MDM file. */
export interface BiasBlock {
  /** As the file names them. */
  variables: Variables;
  /** Those of the variables that are a FET's bias, in volts and amperes. */
  bias: Partial<Bias>;
  network: TwoPortPoint[];
  noise: NoisePoint[];
}

/** A table that ends outside this band was not written in the unit that its format prescribes. */
const [LOWEST_LIKELY_TOP_HZ, HIGHEST_LIKELY_HZ] = [1e3, 1e13];

function sameVariables(noise: DataBlock, network: DataBlock): boolean {
  return Object.entries(noise.variables).every(
    ([name, value]) => (network.variables[name] ?? value) === value,
  );
}

function biasBlockOf(block: DataBlock, fileName: string, options: MultiBiasOptions): BiasBlock {
  const network = networkOf(block, fileName, options);
  const topHz = network[network.length - 1].frequencyHz;
  if (topHz < LOWEST_LIKELY_TOP_HZ || topHz > HIGHEST_LIKELY_HZ) {
    throw fileError(
      'ambiguous-file',
      fileName,
      block.line,
      `this block ends at ${topHz} Hz, so its frequency unit is in doubt`,
    );
  }
  const bias = recogniseBias(block.variables, (name) =>
    options.warn?.(`${fileName}: the unit of ${quoted(name)} is in doubt, so it is not taken as bias`),
  );
  return { variables: block.variables, bias, network, noise: noiseOf(block, fileName, options) };
}

function warningOnce({ warn }: MultiBiasOptions): (message: string) => void {
  const given = new Set<string>();
  return (message) => {
    if (!given.has(message)) warn?.(message);
    given.add(message);
  };
}

/** MDIF or IC-CAP MDM, told apart by content. Blocks keep the order of the file. */
export function parseMultiBias(text: string, fileName: string, given: MultiBiasOptions = {}): BiasBlock[] {
  const options = { ...given, warn: warningOnce(given) };
  const lines = splitLines(text, fileName);
  const isMdm = lines.some((line) => /^\s*BEGIN_(HEADER|DB)/i.test(line));
  const blocks: BiasBlock[] = [];
  let last: { source: DataBlock; block: BiasBlock } | undefined;
  const take = (source: DataBlock): void => {
    if (source.matrices.length > 0) {
      last = { source, block: biasBlockOf(source, fileName, options) };
      blocks.push(last.block);
    } else if (source.reals.has('nfmin')) {
      if (!last || last.block.noise.length > 0 || !sameVariables(source, last.source)) {
        throw fileError(
          'bad-file',
          fileName,
          source.line,
          'this noise block follows no S-parameters of the same variables',
        );
      }
      last.block.noise = noiseOf(source, fileName, options);
    }
  };

  const faults: F50Error[] = [];
  for (const read of isMdm ? mdmBlocks(lines, fileName) : mdifBlocks(lines, fileName, options)) {
    try {
      read().forEach(take);
    } catch (error) {
      if (!given.skip || !(error instanceof F50Error)) throw error;
      faults.push(error);
      last = undefined;
    }
  }
  if (blocks.length === 0)
    throw faults.at(0) ?? fileError('bad-file', fileName, undefined, 'holds no block of two-port data');
  for (const fault of faults) given.skip?.(fault);
  return blocks;
}

export async function readMultiBias(path: string, options?: MultiBiasOptions): Promise<BiasBlock[]> {
  return parseMultiBias(await readText(path), path, options);
}
