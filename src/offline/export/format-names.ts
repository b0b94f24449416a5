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

/** These are made of jobs and not of points, so only a store can give them. */
export const STORE_FORMATS = ['dies', 'stdf', 'bench'] as const;

export type StoreFormat = (typeof STORE_FORMATS)[number];
