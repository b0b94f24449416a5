import type { Size } from './reshape.js';

export function sizeText({ fingers, fingerWidth }: Size): string {
  return `${fingers} × ${Number((fingerWidth * 1e6).toPrecision(6))} µm`;
}
