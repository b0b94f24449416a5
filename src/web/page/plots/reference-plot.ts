import { line, ruleY } from '@observablehq/plot';
import { NOISE_PARAMETERS } from '../../../extraction/result/quantities.js';
import { agreementText } from '../../../extraction/result/reference-text.js';
import type { PointDetail } from '../../../report/model.js';
import { card, legend, note } from '../parts/dom.js';
import { ghz } from '../parts/format.js';
import { chart, MUTED, seriesColour } from './chart.js';

export function referenceCards({ reference }: PointDetail): HTMLElement[] {
  if (!reference) return [];
  const { name, noise } = reference;
  const curves = NOISE_PARAMETERS.map(({ key }, at) =>
    line(noise, {
      x: ghz,
      y: ({ sigmas }: (typeof noise)[number]) => sigmas[key],
      stroke: seriesColour(at),
      marker: noise.length < 30 ? 'dot' : undefined,
    }),
  );
  const rules = [ruleY([0], { stroke: MUTED }), ruleY([-2, 2], { stroke: MUTED, strokeDasharray: '4 3' })];
  return [
    card(
      'Difference from the reference',
      chart('Result − reference (σ)', [...rules, ...curves]),
      legend(NOISE_PARAMETERS.map(({ heading }, at) => [heading, seriesColour(at), 'line'])),
      note(`The reference is ${name}. ${agreementText(reference)}`),
    ),
  ];
}
