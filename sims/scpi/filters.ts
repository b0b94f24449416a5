/** Rounds a bandwidth up to the next filter, of which each decade has these. */
export function nextFilter(steps: number[]): (hz: number) => number {
  return (hz) => {
    const decade = 10 ** Math.floor(Math.log10(hz));
    return decade * (steps.find((step) => decade * step >= hz) ?? 10);
  };
}
