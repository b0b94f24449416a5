/** What a circuit may have besides the plain chip. The first three are elements of `package`, and the rest are sections. */
export const FORM_PARTS = [
  'lossy-pads',
  'split-pads',
  'package',
  'ionisation',
  'substrate',
  'conductances',
] as const;
export type FormPart = (typeof FORM_PARTS)[number];

/** The form of a circuit: the parts that it has. */
export type Form = readonly FormPart[];

/** The name of the form with no parts. */
export const PLAIN_FORM = 'plain';

export const formText = (form: Form, separator = ','): string => form.join(separator) || PLAIN_FORM;
