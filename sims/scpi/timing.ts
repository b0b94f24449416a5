/**
 * How long the simulated instruments take, in milliseconds. These are assumptions in the range of the data
 * sheets, not measurements, and every statement about the station's speed rests on them.
 */
export const TIMING = {
  /** Parsing and acting on one message. */
  messageMs: 1,
  /** A point takes 1/(IF bandwidth) and a retune. A corrected sweep runs once from each port. */
  vna: { retuneMs: 0.05, retraceMs: 15 },
  /** A point is tuned once; then each source state is integrated once for each average. */
  noise: { retuneMs: 5, integrationMs: 16, sourceSettlingMs: 1 },
  /** The older analyzer idles between integrations, and waits for its band switch at 3 GHz. */
  nfa: { deadMs: 10, bandSwitchMs: 50 },
  /** A reading integrates over its power-line cycles at 50 Hz, for both channels at once. */
  supply: { lineCycleMs: 20, conversionMs: 2 },
  /** Coaxial relays that move together. */
  relayMs: 20,
} as const;
