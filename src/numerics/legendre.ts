/** Legendre's polynomial of a degree at u, from −1 to 1. Its mean square there is 1/(2n + 1). */
export function legendre(degree: number, u: number): number {
  let [before, now] = [0, 1];
  for (let n = 0; n < degree; n++) [before, now] = [now, ((2 * n + 1) * u * now - n * before) / (n + 1)];
  return now;
}

/** The sigmas of the first coefficients of a smooth curve whose rms is 1. Each degree has `decay` times the rms of the one before. */
export function smoothSpreads(count: number, decay: number): number[] {
  const shares = Array.from({ length: count }, (_, degree) => decay ** degree);
  return shares.map((share, degree) => (share * Math.sqrt(2 * degree + 1)) / Math.hypot(...shares));
}
