import { basename } from 'node:path';
import { compare } from '../../extraction/result/reference.js';
import { upgradeResult, type ExtractionResult } from '../../extraction/result/result.js';
import type { ReadOptions } from '../../formats/text/read-options.js';

export type Overlay = <Result extends ExtractionResult>(result: Result) => Result;

/** Gives what lays a file's noise parameters over a result. A result.json is moved to that result's plane. Without a file it changes nothing. */
export async function overlayOf(path: string | undefined, { warn }: ReadOptions = {}): Promise<Overlay> {
  if (path === undefined) return (result) => result;
  const { rows, result: other } = await (
    await import('../../formats/noise-parameters.js')
  ).readNoiseTable(path, { warn });
  return (result) => {
    const theirs = other && result.plane === 'device' ? upgradeResult(other, 'device').noise : rows;
    return { ...result, reference: compare(result.noise, basename(path), theirs) };
  };
}
