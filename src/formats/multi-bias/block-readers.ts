import type { FileFormat } from '../text/file-kind.js';
import { splitLines } from '../text/text.js';
import { citiBlocks } from './citi.js';
import type { DataBlock } from './data-block.js';
import { mdifBlocks } from './mdif.js';
import { mdmBlocks } from './mdm.js';

/** A reader for each part of an MDIF, MDM or CITIfile, so that one can fail alone. */
export function blockReaders(text: string, format: FileFormat, fileName: string): (() => DataBlock[])[] {
  const read = format === 'CITIfile' ? citiBlocks : format === 'MDM' ? mdmBlocks : mdifBlocks;
  return read(splitLines(text, fileName), fileName);
}
