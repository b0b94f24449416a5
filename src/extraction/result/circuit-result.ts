import type { Circuit } from '../../fet/circuit/device.js';
import { BIAS_DEPENDENT, ELEMENTS, type Section } from '../../fet/circuit/elements.js';
import { formText } from '../../fet/circuit/form.js';
import type { ExtractionResult } from './schema.js';

/** What the S-parameters alone give. Every `ExtractionResult` with a model is one too. */
export interface CircuitResult extends Pick<ExtractionResult, 'circuit' | 'flags' | 'covariance' | 'plane'> {
  model: Circuit;
  fit: Pick<ExtractionResult['fit'], 'sError' | 'measuredS' | 'modelledS'>;
}

/** In SI units. A sigma is one standard deviation, and is absent where the result states none. */
export type ElementValues = Record<string, { value: number; sigma?: number }>;

const SECTIONS = [...new Set([...BIAS_DEPENDENT, ...(Object.keys(ELEMENTS) as Section[])])];

/** Each element by its path, such as `intrinsic.gm`. Those that change with bias come first. */
export function elementsOf({
  model,
  covariance,
}: Pick<CircuitResult, 'model' | 'covariance'>): ElementValues {
  const sigmaOf = (path: string): number | undefined => {
    const j = covariance?.parameters.indexOf(path) ?? -1;
    return covariance && Math.hypot(...covariance.factor.map((row) => row[j] ?? 0));
  };
  const entries = SECTIONS.flatMap((section) =>
    Object.entries<number>(model[section] ?? {}).map(([name, value]) => {
      const path = `${section}.${name}`;
      // The error of a gate current is not in the covariance.
      return [path, { value, sigma: section === 'leakage' ? undefined : sigmaOf(path) }] as const;
    }),
  );
  return Object.fromEntries(entries);
}

export function formSentence({ form, biases }: NonNullable<CircuitResult['circuit']>): string {
  return `The circuit's form is ${formText(form)}${biases > 1 ? `; ${biases} biases share it and the parasitics` : ''}.`;
}
