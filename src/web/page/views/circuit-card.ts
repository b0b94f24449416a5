import { plural } from '../../../base/plural.js';
import { elementsOf, formSentence, type CircuitResult } from '../../../extraction/result/circuit-result.js';
import type { Circuit } from '../../../fet/circuit/device.js';
import { ELEMENTS } from '../../../fet/circuit/elements.js';
import { holdsGateApart } from '../../../fet/circuit/reshape.js';
import { sizeText } from '../../../fet/circuit/size-text.js';
import { card, facts, h, note, svg } from '../parts/dom.js';
import { fixed, significant, si } from '../parts/format.js';
import { circuitSheets } from '../plots/circuit-sheets.js';
import type { Sheet } from '../plots/schematic.js';

const KNOWN_SECTIONS = new Set(['geometry', 'noise', ...Object.keys(ELEMENTS)]);
/** Of an element from a later release, only the first letter says what it is. */
const UNIT_BY_LETTER: Partial<Record<string, string>> = { c: 'F', r: 'Ω', l: 'H', g: 'S', d: 's' };

/** A section that the drawing does not know is listed, so that nothing in a model goes unseen. */
function otherSections(model: Circuit): HTMLElement[] {
  return Object.entries<unknown>(model).flatMap(([section, elements]) => {
    if (!(elements instanceof Object) || KNOWN_SECTIONS.has(section)) return [];
    const values = Object.entries(elements as Record<string, unknown>).map(
      ([name, value]): [string, string | false] => {
        if (typeof value !== 'number') return [name, JSON.stringify(value)];
        const unit = UNIT_BY_LETTER[name[0]];
        return [name, value !== 0 && (unit ? si(value, unit) : significant(value))];
      },
    );
    return h('div', {}, h('h4', {}, section), facts(values));
  });
}

function shapeOf({ geometry, electrodes, temperature, leakage }: Circuit): string {
  const shape =
    geometry && electrodes ? `${sizeText(geometry)} in ${plural(geometry.slices, 'slice')}` : 'Lumped';
  const toDrain = leakage?.drainShare
    ? ` ${fixed(100 * leakage.drainShare, 0)}\u00a0% of the gate current flows to the drain.`
    : '';
  return `${shape}, at ${temperature} K. Elements that are zero are left out.${toDrain}`;
}

function drawing({ title, width, height, paths, texts }: Sheet): HTMLElement {
  const picture = svg(
    'svg',
    { viewBox: `0 0 ${width} ${height}`, class: 'schematic', role: 'group', 'aria-label': title },
    ...paths.map(({ d, transform, isFilled }) =>
      svg('path', { d, transform, class: isFilled ? 'filled' : undefined }),
    ),
    ...texts.map(({ x, y, anchor, text }) => svg('text', { x, y, 'text-anchor': anchor }, text)),
  );
  return h('div', {}, h('h4', {}, title), picture);
}

/** An element that is less sure than this share of itself was not measured, but estimated. */
const ESTIMATED = 0.25;

/** What the device plane leaves out of this circuit, and what it cannot. */
export function planeText(result: CircuitResult): string {
  const { model } = result;
  const keepsGate = model.pads.rg !== 0 && !holdsGateApart(model);
  const removed = Object.entries(elementsOf(result))
    .filter(
      ([path, { value }]) =>
        /^(pads|package)\./.test(path) && value !== 0 && !(keepsGate && path === 'pads.rg'),
    )
    .map(([path, { value, sigma }]) => ({
      name: path.replace('pads.', ''),
      isEstimated: (sigma ?? Infinity) > ESTIMATED * Math.abs(value),
    }));
  const [all, estimated] = [removed, removed.filter(({ isEstimated }) => isEstimated)].map((own) =>
    own.map(({ name }) => name).join(', '),
  );
  return [
    `Removed for the device plane: ${all || 'nothing'}.`,
    estimated && `Of these, only estimated, to worse than ${100 * ESTIMATED}\u00a0%: ${estimated}.`,
    keepsGate &&
      `Not removed: rg, ${si(model.pads.rg, 'Ω', 3)}. Without dummies or a layout, the pad’s share of it cannot be told from the gate’s own, and the error bars allow for that.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function circuitCard(result: CircuitResult): HTMLElement {
  const { model, circuit, plane } = result;
  const removed =
    plane === 'device' ? ` It is drawn as it was measured, at the probe tips. ${planeText(result)}` : '';
  const sheets = h('div', { class: 'sheets' }, ...circuitSheets(model).map(drawing), ...otherSections(model));
  const element = card(
    'Equivalent circuit',
    note(shapeOf(model), removed, circuit && ` ${formSentence(circuit)}`),
    sheets,
  );
  element.classList.add('wide');
  return element;
}
