/** Apart from the writers, so that a command can list them without loading any. */
export const EXPORT_FORMATS = [
  'json',
  'touchstone',
  'touchstone2',
  'spice',
  'mdif',
  'csv',
  'html',
  'elements',
] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
