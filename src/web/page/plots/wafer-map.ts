import { axisOf, type Axis, type Die } from '../data/wafers.js';
import { h } from '../parts/dom.js';
import { significant } from '../parts/format.js';
import type { Look, Looks } from './die-looks.js';

/** In the canvas's own units; the style sheet scales it to its card. */
const SIDE = 360;
const MARGIN = { left: 34, top: 26, right: 4, bottom: 4 };
const LARGEST_CELL = 48;
const MOST_TICKS = 11;
const ON_PAPER = { fontFamily: 'sans-serif', color: '#5c6877', caretColor: '#1b2430' };
const ARROWS = new Map([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
]);

interface Cell {
  die: Die;
  column: number;
  row: number;
}

/** Black or white, whichever shows on that fill. */
export function inkOn(fill: string): string {
  const parts = fill.startsWith('#')
    ? fill.match(/\w\w/g)?.map((pair) => parseInt(pair, 16))
    : fill.match(/\d+/g)?.map(Number);
  const [red, green, blue] = parts ?? [0, 0, 0];
  return 0.3 * red + 0.59 * green + 0.11 * blue > 120 ? '#111' : '#fff';
}

/** A canvas, since thousands of elements would make every update slow. */
export class WaferMap {
  readonly canvas = h('canvas', {
    class: 'map',
    tabindex: 0,
    'aria-label': 'Wafer map; arrow keys move between dies',
  });
  private cells: Cell[] = [];
  private selected: Cell | undefined;
  private size = 1;

  /** Without handlers it is only a picture. */
  constructor(onHover?: (die: Die | undefined) => void, onChoose?: (die: Die) => void) {
    if (!onHover || !onChoose) return;
    this.canvas.onmousemove = (event) => {
      const die = this.dieAt(event);
      this.canvas.style.cursor = die ? 'pointer' : '';
      onHover(die);
    };
    this.canvas.onmouseleave = () => onHover(undefined);
    this.canvas.onclick = (event) => {
      const die = this.dieAt(event);
      if (die) onChoose(die);
    };
    this.canvas.onkeydown = (event) => {
      const step = ARROWS.get(event.key);
      if (!step) return;
      event.preventDefault();
      const die = this.neighbour(step[0], step[1]);
      if (die) onChoose(die);
    };
  }

  draw(dies: readonly Die[], looks: Looks, selectedId: string | undefined): void {
    const [across, down] = [axisOf(dies.map(({ x }) => x)), axisOf(dies.map(({ y }) => y))];
    const room = SIDE - MARGIN.left - MARGIN.right;
    this.size = Math.min(LARGEST_CELL, room / Math.max(across.cells, down.cells));
    this.cells = dies.map((die) => ({
      die,
      column: across.cellOf.get(die.x) ?? 0,
      row: down.cellOf.get(die.y) ?? 0,
    }));
    this.selected = this.cells.find(({ die }) => die.job.id === selectedId);
    const zoom = Math.ceil(2.5 * Math.min(devicePixelRatio, 2));
    this.canvas.width = zoom * SIDE;
    this.canvas.height = zoom * (MARGIN.top + down.cells * this.size + MARGIN.bottom);
    const context = this.canvas.getContext('2d');
    if (!context) return;
    const style = this.canvas.isConnected ? getComputedStyle(this.canvas) : ON_PAPER;
    context.scale(zoom, zoom);
    context.translate(MARGIN.left, MARGIN.top);
    [context.textAlign, context.textBaseline] = ['center', 'middle'];
    context.font = `${Math.min(15, 0.62 * this.size + 2.5)}px ${style.fontFamily}`;
    for (const cell of this.cells) this.drawCell(context, cell, looks.of(cell.die.job));
    context.font = `10px ${style.fontFamily}`;
    context.fillStyle = style.color;
    this.drawAxes(context, across, down);
    if (!this.selected) return;
    [context.strokeStyle, context.lineWidth] = [style.caretColor, 2];
    context.strokeRect(
      this.selected.column * this.size - 1,
      this.selected.row * this.size - 1,
      this.size + 2,
      this.size + 2,
    );
  }

  private drawCell(context: CanvasRenderingContext2D, { column, row }: Cell, { fill, glyph }: Look): void {
    const { size } = this;
    const gap = size > 8 ? 0.75 : 0.15;
    context.fillStyle = fill;
    context.fillRect(column * size + gap, row * size + gap, size - 2 * gap, size - 2 * gap);
    if (!glyph || (size < 12 && /\d/.test(glyph))) return;
    context.fillStyle = inkOn(fill);
    context.fillText(glyph, (column + 0.5) * size, (row + 0.53) * size, size);
  }

  private drawAxes(context: CanvasRenderingContext2D, across: Axis, down: Axis): void {
    const ticks = ({ cellOf }: Axis): [string, number][] => {
      const all = [...cellOf].map(([value, cell]): [string, number] => [
        significant(value, 7),
        (cell + 0.5) * this.size,
      ]);
      const gap = Math.max(SIDE / MOST_TICKS - 12, 6 * Math.max(...all.map(([text]) => text.length)) + 12);
      let last = -Infinity;
      return all.filter(([, at]) => at - last >= gap && (last = at) > 0);
    };
    for (const [text, at] of ticks(across)) context.fillText(text, at, -7);
    context.fillText('x →   y ↓', -8, -19);
    context.textAlign = 'right';
    for (const [text, at] of ticks(down)) context.fillText(text, -5, at, MARGIN.left - 6);
  }

  private dieAt({ offsetX, offsetY }: MouseEvent): Die | undefined {
    const scale = SIDE / this.canvas.clientWidth;
    const column = Math.floor((offsetX * scale - MARGIN.left) / this.size);
    const row = Math.floor((offsetY * scale - MARGIN.top) / this.size);
    return this.cells.find((cell) => cell.column === column && cell.row === row)?.die;
  }

  private neighbour(right: number, down: number): Die | undefined {
    const from = this.selected;
    if (!from) return this.cells.at(0)?.die;
    const ahead = ({ column, row }: Cell): number => (column - from.column) * right + (row - from.row) * down;
    const inLine = ({ column, row }: Cell): boolean => (right ? row === from.row : column === from.column);
    const beyond = this.cells.filter((cell) => inLine(cell) && ahead(cell) > 0);
    return beyond.sort((a, b) => ahead(a) - ahead(b)).at(0)?.die;
  }
}
