/** Each API document's name and file. Apart from the generator, so that a command can list them without loading it. */
export const DOCUMENT_FILES = {
  asyncapi: 'asyncapi.json',
  messages: 'messages.schema.json',
  station: 'station.schema.json',
  device: 'device.schema.json',
  result: 'result.schema.json',
  lot: 'lot.schema.json',
} as const;

export type DocumentName = keyof typeof DOCUMENT_FILES;
export const DOCUMENT_NAMES = Object.keys(DOCUMENT_FILES) as DocumentName[];
