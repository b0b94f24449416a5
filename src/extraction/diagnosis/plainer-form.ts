import { distrust } from '../../base/flags.js';
import type { Device } from '../../fet/circuit/device.js';
import type { Form, FormPart } from '../../fet/circuit/form.js';
import { surrounds } from '../../fet/fit/templates.js';

// A part can imitate an error of the S-parameters. Its losses then have noise that the noise figures do not show.

const NOISE_MISFITS = ['not-physical', 'poor-f50-fit', 'unusual-sources', 'large-departure'];

export const missesNoise = (codes: readonly string[]): boolean =>
  codes.some((code) => NOISE_MISFITS.includes(code));

/** The form without each of the parts that only the S-parameters called for. */
export function plainerForms(form: Form, device: Device): FormPart[][] {
  const chosen = device.form ? [] : form.filter((part) => !((surrounds(part) ? 'package' : part) in device));
  return chosen.map((part) => form.filter((other) => other !== part));
}

/** Whether more points are trusted in the plainer form, which must fit the S-parameters too. Each list is one point's flags. */
export function isBorneOut(plainer: readonly string[][], richer: readonly string[][]): boolean {
  const doubted = (points: readonly string[][], also?: string): number =>
    points.filter((flags) => distrust({ flags }).length > 0 || flags.some((code) => code === also)).length;
  return (
    doubted(plainer) < doubted(richer) && doubted(plainer, 'rough-circuit') < doubted(richer, 'rough-circuit')
  );
}
