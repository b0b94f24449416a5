import { QUANTITIES, type Quantity } from '../../../extraction/result/quantities.js';
import { compared, type MidBands } from '../data/mid-bands.js';
import { isVerdict, quantityOf, VERDICTS, type Colouring, type Place } from '../data/place.js';
import type { Results } from '../data/results.js';
import { lotsOf, type Die, type DieMap } from '../data/wafers.js';
import { card, h, note, show } from '../parts/dom.js';
import { fixed, withSigma } from '../parts/format.js';
import { comparedText, sizeName } from '../parts/quantity-text.js';
import { outcomeOf, yieldText } from '../parts/verdict-text.js';
import { looksFor, type Look, type Looks } from '../plots/die-looks.js';
import { inkOn, WaferMap } from '../plots/wafer-map.js';

function rampOf(
  { low, high, colours }: NonNullable<Looks['ramp']>,
  quantity: Quantity,
  dies: readonly Die[],
): HTMLElement {
  const { decimals, unit } = quantity;
  const bar = h('i');
  bar.style.background = `linear-gradient(to right, ${colours.join()})`;
  const scale = h(
    'div',
    { class: 'ramp' },
    `≤ ${fixed(low, decimals)}`,
    bar,
    `≥ ${fixed(high, decimals)} ${unit}`,
  );
  const shown = comparedText(
    quantity,
    dies.flatMap(({ job }) => job.best ?? []),
  );
  return h('div', {}, scale, note(`${shown}, at each die’s best bias`));
}

export function keyOf(dies: readonly Die[], looks: Looks): HTMLElement {
  const groups = new Map<string, { look: Look; count: number }>();
  for (const look of dies.map(({ job }) => looks.of(job))) {
    if (look.name) groups.set(look.name, { look, count: (groups.get(look.name)?.count ?? 0) + 1 });
  }
  const entries = [...groups].sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  const items = entries.map(([name, { look, count }]) => {
    const chip = h('i', { class: 'chip' }, look.glyph);
    Object.assign(chip.style, { background: look.fill, color: inkOn(look.fill) });
    return h('span', {}, chip, `${name} (${count})`);
  });
  return h('div', { class: 'legend' }, ...items);
}

function dieText({ x, y, job }: Die, quantity: Quantity): string {
  const { value, sigma } = compared(quantity, job.best);
  const noise =
    value === undefined ? '' : ` · ${withSigma(value, sigma, quantity.decimals)} ${quantity.unit}`;
  return `x ${x}, y ${y} · ${outcomeOf(job)[0]}${noise}`;
}

/** The map of the wafer that holds the chosen job, or else of the latest. */
export class WaferView {
  readonly element: HTMLElement;
  private readonly chooser = h('select', { 'aria-label': 'Wafer' });
  private readonly colouring = h('select', { 'aria-label': 'Colour by' });
  private readonly readout = h('p', { class: 'readout' });
  /** The chooser cuts a long name short. */
  private readonly title = note();
  private readonly key = h('div');
  private readonly map: WaferMap;
  private maps: DieMap[] = [];
  private summary = '';
  private quantity = quantityOf(undefined);
  private hovered: Die | undefined;
  private drawn = '';

  constructor(
    private readonly results: Results,
    private readonly midBands: MidBands,
    go: (job: string, isDie: boolean) => void,
    adjust: (place: Place) => void,
  ) {
    const onHover = (die: Die | undefined): void => {
      this.hovered = die;
      this.showReadout();
    };
    this.map = new WaferMap(onHover, ({ job }) => go(job.id, true));
    this.chooser.onchange = () => go(this.maps[this.chooser.selectedIndex].latest.id, false);
    this.colouring.onchange = () => adjust({ colour: this.colouring.value as Colouring });
    const [, ...others] = QUANTITIES.map((quantity) => [quantity.key, sizeName(quantity)]);
    const colourings = [['nfmin', 'NFmin'], ...Object.entries(VERDICTS), ...others];
    show(this.colouring, ...colourings.map(([value, name]) => h('option', { value }, name)));
    const enlarge = h('button', { 'aria-pressed': 'false' }, 'Large');
    enlarge.onclick = () => (enlarge.ariaPressed = String(enlarge.ariaPressed !== 'true'));
    const controls = h('div', { class: 'controls' }, this.colouring, enlarge);
    this.element = card(
      'Wafer map',
      this.chooser,
      controls,
      this.map.canvas,
      this.title,
      this.readout,
      this.key,
    );
    this.element.hidden = true;
  }

  update(jobId: string | undefined, colouring: Colouring = 'nfmin'): void {
    const dark = matchMedia('(prefers-color-scheme: dark)').matches;
    const wanted = JSON.stringify([this.results.version, this.midBands.version, jobId, colouring, dark]);
    if (wanted === this.drawn) return;
    const { maps, standings } = lotsOf(this.results);
    [this.drawn, this.maps] = [wanted, maps];
    const standing = standings.get(jobId ?? '');
    const wafer = standing?.map ?? maps.at(0);
    this.element.hidden = !wafer;
    if (!wafer) return;
    show(this.chooser, ...maps.map(({ name }) => h('option', {}, name)));
    this.chooser.selectedIndex = maps.indexOf(wafer);
    const quantity = (this.quantity = quantityOf(colouring));
    this.colouring.value = isVerdict(colouring) || quantity.key !== 'nfMinDb' ? colouring : 'nfmin';
    const dies = wafer.dies.map(({ job, ...die }) => ({
      ...die,
      job: { ...job, best: job.best && this.midBands.fill(job.id, job.best, quantity) },
    }));
    const looks = looksFor(
      dies.map(({ job }) => job),
      colouring,
    );
    this.map.draw(dies, looks, standing?.subsite.job.id);
    this.title.textContent = wafer.name;
    this.summary = yieldText(dies);
    this.showReadout();
    show(
      this.key,
      looks.ramp && rampOf(looks.ramp, quantity, dies),
      keyOf(dies, looks),
      this.midBands.arePending && note('Dies of an earlier release are still being read.'),
    );
  }

  private showReadout(): void {
    show(this.readout, this.hovered ? dieText(this.hovered, this.quantity) : this.summary);
  }
}
