import type { ComplexValue, NoiseParameters } from '../../../rf/types.js';
import { fromDb, Z0_OHM } from '../../../rf/units.js';
import { svg } from '../parts/dom.js';
import { magnitude } from '../parts/format.js';

export interface Circle {
  centre: ComplexValue;
  radius: number;
}

/**
 * The sources that give this noise figure. With N = (F − Fmin)·|1 + Γopt|²·Z0 / (4·Rn), the centre is
 * Γopt/(1 + N) and the radius √(N·(N + 1 − |Γopt|²))/(1 + N). Noise parameters that are not physical have none.
 */
export function noiseCircle({ nfMinDb, rnOhm, gammaOpt }: NoiseParameters, nfDb: number): Circle | undefined {
  const { re, im } = gammaOpt;
  const room = 1 - re * re - im * im;
  if (!(rnOhm > 0 && room >= 0 && nfDb >= nfMinDb)) return undefined;
  const n = ((fromDb(nfDb) - fromDb(nfMinDb)) * ((1 + re) ** 2 + im * im) * Z0_OHM) / (4 * rnOhm);
  return { centre: { re: re / (1 + n), im: im / (1 + n) }, radius: Math.sqrt(n * (n + room)) / (1 + n) };
}

const RADIUS = 150;
const GRID = [0.2, 0.5, 1, 2, 5];

const at = ({ re, im }: ComplexValue): { x: number; y: number } => ({
  x: Number((RADIUS * re).toFixed(2)),
  y: Number((-RADIUS * im).toFixed(2)),
});

export function smithCircle(
  { centre, radius }: Circle,
  attributes: Record<string, string | number>,
): SVGElement {
  const { x, y } = at(centre);
  return svg('circle', { cx: x, cy: y, r: RADIUS * radius, fill: 'none', ...attributes });
}

export function smithDots(values: readonly ComplexValue[], colour: string, size = 1.6): SVGElement {
  const d = values
    .map(at)
    .map(({ x, y }) => `M${x},${y}h0`)
    .join('');
  return svg('path', { d, stroke: colour, 'stroke-width': 2 * size, 'stroke-linecap': 'round' });
}

export function smithLine(values: readonly ComplexValue[], colour: string): SVGElement {
  const points = values
    .map(at)
    .map(({ x, y }) => `${x},${y}`)
    .join(' ');
  return svg('polyline', { points, fill: 'none', stroke: colour, 'stroke-width': 1.3 });
}

export function smithText(value: ComplexValue, text: string, colour: string): SVGElement {
  return svg('text', { ...at(value), fill: colour, class: 'halo' }, text);
}

/** The arc of constant reactance x: from Γ = 1 to the rim at (jx − 1)/(jx + 1), with radius 1/|x|. */
function reactance(x: number): SVGElement[] {
  const rim = { re: (x * x - 1) / (x * x + 1), im: (2 * x) / (x * x + 1) };
  const [end, r] = [at(rim), RADIUS / Math.abs(x)];
  const label = `${x > 0 ? '+' : '−'}j${Math.abs(x) * Z0_OHM}`;
  return [
    svg('path', { d: `M${RADIUS},0A${r},${r} 0 0 ${x > 0 ? 1 : 0} ${end.x},${end.y}`, class: 'grid' }),
    svg('text', { ...at({ re: 1.12 * rim.re, im: 1.07 * rim.im }), class: 'tick' }, label),
  ];
}

function resistance(r: number): SVGElement[] {
  return [
    smithCircle({ centre: { re: r / (r + 1), im: 0 }, radius: 1 / (r + 1) }, { class: 'grid' }),
    svg('text', { ...at({ re: (r - 1) / (r + 1), im: 0 }), dy: 7, class: 'tick halo' }, String(r * Z0_OHM)),
  ];
}

/** An impedance chart, marked in ohms. It makes room for the values `toShow` that lie outside the unit circle. */
export function smithChart(name: string, toShow: readonly ComplexValue[], marks: SVGElement[]): SVGElement {
  const reach = Math.min(3, Math.max(1.14, ...toShow.map((value) => 1.04 * magnitude(value)))) * RADIUS;
  const viewBox = [-reach - 19, -reach, 2 * reach + 38, 2 * reach].join(' ');
  return svg(
    'svg',
    { viewBox, class: 'smith', role: 'img', 'aria-label': name },
    svg('path', { d: `M${-RADIUS},0H${RADIUS}`, class: 'grid' }),
    ...GRID.flatMap((value) => [...reactance(value), ...reactance(-value)]),
    ...GRID.flatMap(resistance),
    svg('circle', { r: RADIUS, class: 'rim' }),
    svg('text', { x: RADIUS, y: reach - 8, class: 'tick' }, `Ω, Z₀ = ${Z0_OHM} Ω`),
    ...marks,
  );
}
