/** The only ways in which the page makes elements. Strings always become text nodes, never markup. */

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | undefined>;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** What has the focus gives it to its like, so that a keyboard does not lose its place. */
function keepingFocus(parent: Element, change: () => void): void {
  const identity = (element: Element): string =>
    [element.tagName, element.getAttribute('href'), element.getAttribute('aria-label')].join();
  const focused = document.activeElement;
  const wasInside = focused && parent.contains(focused);
  change();
  if (!wasInside || focused.isConnected) return;
  const others = [...parent.querySelectorAll<HTMLElement>('a, input, select, button')];
  others.find((other) => identity(other) === identity(focused))?.focus({ preventScroll: true });
}

/** For what has handlers of its own, which `show` cannot compare. */
export function replace(parent: Element, ...children: Node[]): void {
  keepingFocus(parent, () => parent.replaceChildren(...children));
}

/** Leaves what has not changed in place, so that a selection, focus or click in it survives. */
export function show(parent: Element, ...children: Child[]): void {
  const fresh = [...h('div', {}, ...children).childNodes];
  const old = [...parent.childNodes];
  keepingFocus(parent, () => {
    if (old.length !== fresh.length) parent.replaceChildren(...fresh);
    else for (const [at, node] of fresh.entries()) if (!node.isEqualNode(old[at])) old[at].replaceWith(node);
  });
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return h('section', { class: 'card', 'aria-label': title }, h('h3', {}, title), ...children);
}

export function note(...children: Child[]): HTMLElement {
  return h('p', { class: 'note' }, ...children);
}

export type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'plain';

export function badge(text: string, tone: Tone = 'plain'): HTMLElement {
  return h('span', { class: `badge ${tone}` }, text);
}

export function notice(tone: Tone, title: string, text: string): HTMLElement {
  return h('p', { class: `notice ${tone}` }, h('strong', {}, title), ' ', text);
}

export function table(headings: string[], rows: Child[][], currentRow = -1): HTMLElement {
  const line = (cells: Child[], at: number): HTMLElement =>
    h(
      'tr',
      { 'aria-current': at === currentRow ? 'true' : undefined },
      ...cells.map((cell) => h('td', {}, cell)),
    );
  const head = h('thead', {}, h('tr', {}, ...headings.map((heading) => h('th', {}, heading))));
  return h('div', { class: 'scroll' }, h('table', {}, head, h('tbody', {}, ...rows.map(line))));
}

export function facts(entries: [name: string, value: Child][]): HTMLElement {
  const given = entries.filter(([, value]) => value);
  return h(
    'dl',
    { class: 'facts' },
    ...given.map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))),
  );
}

function swatch(colour: string, shape: string): HTMLElement {
  const mark = h('i', { class: `swatch ${shape}` });
  mark.style.color = colour;
  return mark;
}

export type LegendEntry = [text: string, colour: string, shape: 'line' | 'dot' | 'ring' | 'band' | 'cross'];

export function legend(entries: LegendEntry[]): HTMLElement {
  const items = entries.map(([text, colour, shape]) => h('span', {}, swatch(colour, shape), text));
  return h('div', { class: 'legend' }, ...items);
}
