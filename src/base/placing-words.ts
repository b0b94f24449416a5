const WORDS: Partial<Record<string, string>> = {
  thru: 'Put both probes on the thru',
  'connector-open':
    'Leave the probes on the thru. Take the noise source off its connector, and put a coaxial open there',
  'connector-short': "Put a coaxial short on the noise source's connector",
  'connector-load': "Put a coaxial load on the noise source's connector",
  'noise-source': 'Put the noise source back on its connector',
  attenuator: 'Put both probes on the passive two-port',
  'open-dummy': 'Put both probes on the open dummy',
  'short-dummy': 'Put both probes on the short dummy',
  'cold-fet': 'Put both probes on a good FET',
  reference: 'Put both probes on the reference device',
};

export const placingWords = (standard: string): string =>
  WORDS[standard] ?? `Put the drain probe on ${standard}`;
