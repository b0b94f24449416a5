export interface RandomStream {
  uniform(low?: number, high?: number): number;
  gaussian(): number;
}

/** The finaliser of MurmurHash3: every input bit reaches every output bit. */
function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** Streams of different names are independent, so one instrument's readings never shift another's. */
export function randomStream(seed: number, name: string): RandomStream {
  const key = Buffer.from(`${name}:${seed}`).reduce((hash, byte) => mix(hash + byte), 1);
  let counter = 0;
  const uniform = (low = 0, high = 1): number =>
    low + ((high - low) * (mix(mix(++counter) ^ key) + 0.5)) / 2 ** 32;
  return {
    uniform,
    gaussian: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
  };
}
