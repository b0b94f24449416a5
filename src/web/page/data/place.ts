export const COLOURINGS = { nfmin: 'NFmin', bin: 'Bin', pass: 'Pass or fail' };
export type Colouring = keyof typeof COLOURINGS;

/** What the URL's hash holds. Without a job, the page follows the latest. */
export interface Place {
  job?: string;
  point?: number;
  ghz?: number;
  colour?: Colouring;
}

export function parsePlace(hash: string): Place {
  const query = new URLSearchParams(hash.slice(1));
  const number = (name: string): number | undefined => {
    const value = Number.parseFloat(query.get(name) ?? '');
    return Number.isFinite(value) ? value : undefined;
  };
  const colour = (Object.keys(COLOURINGS) as Colouring[]).find((known) => known === query.get('colour'));
  return { job: query.get('job') ?? undefined, point: number('point'), ghz: number('ghz'), colour };
}

export function hashOf(place: Place): string {
  const given = Object.entries(place).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString()}`;
}
