import * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import { formatGhz } from '../../src/rf/units.js';
import type { Band } from '../roles.js';

export const converterSchema = z
  .strictObject({
    loHz: z
      .number()
      .positive()
      .describe(
        'The local oscillator at the mixer, after any multiplier. It may lie above or below the band',
      ),
    minHz: z.number().positive().describe('The lowest frequency that goes through the converter'),
    maxHz: z.number().positive().describe('The highest such frequency'),
  })
  .refine(({ minHz, maxHz }) => minHz < maxHz, 'minHz must be below maxHz')
  .refine(({ loHz, minHz, maxHz }) => loHz < minHz || loHz > maxHz, {
    path: ['loHz'],
    error: 'must lie outside the band, or two frequencies would share one intermediate frequency',
  });
export type Converter = z.output<typeof converterSchema>;

export const isIn = ({ minHz, maxHz }: Band, hz: number): boolean => hz >= minHz && hz <= maxHz;

/** What the analyzer must be tuned to for these frequencies, in their order. */
export function tuningsHz(
  frequenciesHz: readonly number[],
  converter: Converter | undefined,
  hasDirectPath: boolean,
): readonly number[] {
  if (!converter) return frequenciesHz;
  const outside = frequenciesHz.filter((hz) => !isIn(converter, hz));
  if (outside.length === 0) return frequenciesHz.map((hz) => Math.abs(hz - converter.loHz));
  if (hasDirectPath && outside.length === frequenciesHz.length) return frequenciesHz;
  throw new F50Error(
    'unsupported-setting',
    `its down-converter covers ${formatGhz(converter.minHz)} to ${formatGhz(converter.maxHz)}, not ${formatGhz(outside[0])}`,
  );
}
