/** Each DC value's key, name and unit. Apart from the schemas, so that the page need not load them. */
export const DC_LABELS = [
  ['idssA', 'Idss', 'A'],
  ['pinchOffV', 'Pinch-off', 'V'],
  ['gmMaxS', 'Peak gm', 'S'],
  ['gateLeakageA', 'Gate leakage', 'A'],
] as const;
