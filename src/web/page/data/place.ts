import {
  NOISE_PARAMETERS,
  quantityNamed,
  type Quantity,
  type QuantityKey,
} from '../../../extraction/result/quantities.js';

export const VERDICTS = { bin: 'Bin', pass: 'Pass or fail' };
/** In a link, NFmin is `nfmin`. */
export type Colouring = keyof typeof VERDICTS | 'nfmin' | QuantityKey;

export const isVerdict = (name: string | null): name is keyof typeof VERDICTS =>
  Object.hasOwn(VERDICTS, name ?? '');

/** NFmin, unless another is named. */
export function quantityOf(name: string | undefined): Quantity {
  return quantityNamed(name) ?? NOISE_PARAMETERS[0];
}

/** What the URL's hash holds. Without a job, the page follows the latest. */
export interface Place {
  /** In place of the job itself, its lot or the bench's history. */
  view?: 'lot' | 'bench';
  job?: string;
  point?: number;
  ghz?: number;
  colour?: Colouring;
  /** What is plotted against bias: a quantity's key, or an element's path. */
  plot?: string;
}

export function parsePlace(hash: string): Place {
  const query = new URLSearchParams(hash.slice(1));
  const number = (name: string): number | undefined => {
    const value = Number.parseFloat(query.get(name) ?? '');
    return Number.isFinite(value) ? value : undefined;
  };
  const named = query.get('colour');
  const colour = isVerdict(named) || named === 'nfmin' ? named : quantityNamed(named)?.key;
  const plot = query.get('plot') ?? undefined;
  const view = (['lot', 'bench'] as const).find((name) => name === query.get('view'));
  return {
    view,
    job: query.get('job') ?? undefined,
    point: number('point'),
    ghz: number('ghz'),
    colour,
    plot,
  };
}

export function hashOf(place: Place): string {
  const given = Object.entries(place).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString()}`;
}
