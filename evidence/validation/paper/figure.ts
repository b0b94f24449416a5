import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';

export interface Series {
  name: string;
  style: 'dots' | 'line' | 'dashed';
  colour: string;
}

export interface Panel {
  title: string;
  /** For each series, its [GHz, value] points; none if it has no place here. */
  points: (readonly [number, number])[][];
}

const [WIDTH, HEIGHT, COLUMNS, HEADER] = [420, 250, 2, 56];

function markOf({ style, colour }: Series, points: Panel['points'][number]): Plot.Markish {
  if (style === 'dots') return Plot.dot(points, { stroke: colour, r: 2, strokeWidth: 1 });
  return Plot.line(points, { stroke: colour, strokeDasharray: style === 'dashed' ? '5 4' : undefined });
}

function drawPanel({ title, points }: Panel, series: readonly Series[], index: number): string {
  const { document } = parseHTML('<!doctype html><html></html>') as { document: never };
  const plot = Plot.plot({
    document,
    width: WIDTH,
    height: HEIGHT,
    marginLeft: 50,
    marginTop: 28,
    marginBottom: 36,
    grid: true,
    x: { label: 'GHz', labelArrow: 'none' },
    y: { label: title, labelArrow: 'none' },
    marks: series.map((one, k) => markOf(one, points[k] ?? [])),
  }) as { outerHTML: string };
  const shortened = plot.outerHTML.replace(/(\.\d\d)\d+(?=[ ,"L)])/g, '$1');
  return `<g transform="translate(${(index % COLUMNS) * WIDTH},${HEADER + Math.floor(index / COLUMNS) * HEIGHT})">${shortened}</g>`;
}

/** Panels in two columns under a title and a legend, on white so that it reads in a dark page too. */
export function drawFigure(title: string, series: readonly Series[], panels: readonly Panel[]): string {
  const height = HEADER + Math.ceil(panels.length / COLUMNS) * HEIGHT;
  const symbols = { dots: '○', line: '——', dashed: '– –' };
  const legend = series.map(
    ({ name, style, colour }) => `<tspan dx="16" fill="${colour}">${symbols[style]} ${name}</tspan>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${COLUMNS * WIDTH}" height="${height}" font-family="sans-serif" color="#222">
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="22" font-size="15" fill="#222">${title}</text>
<text x="0" y="44" font-size="12">${legend.join('')}</text>
${panels.map((panel, index) => drawPanel(panel, series, index)).join('\n')}
</svg>
`;
}
