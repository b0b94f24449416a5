/** A drain current that depends on the device: `20%` of its Idss, or `150mA/mm` of its gate's width. */
export const RELATIVE_CURRENT =
  /^((?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:e[+-]?\d{1,2})?) ?(%|[muµ]?A\/(?:mm|[uµ]m))$/;

const PREFIXES: Partial<Record<string, number>> = { m: 1e-3, u: 1e-6, µ: 1e-6 };

/** `value` is a share of Idss, or in A/m. Undefined for any other text. */
export function parseRelativeCurrent(text: string): { of: 'idss' | 'width'; value: number } | undefined {
  const [, digits, unit] = RELATIVE_CURRENT.exec(text) ?? [];
  if (!digits || !unit) return undefined;
  if (unit === '%') return { of: 'idss', value: Number(digits) / 100 };
  const [amperes, metres] = unit.split('/').map((part) => PREFIXES[part[0]] ?? 1);
  return { of: 'width', value: (Number(digits) * amperes) / metres };
}
