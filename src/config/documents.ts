import { join } from 'node:path';
import * as z from 'zod';
import { asyncApiDocument } from '../contract/documents/asyncapi.js';
import { messageDefinitions } from '../contract/documents/channels.js';
import { acceptedBy, DIALECT, writtenBy, type JsonSchema } from '../contract/documents/json-schema.js';
import { labelsSchema } from '../contract/requests.js';
import { extractionResultSchema } from '../extraction/result/result.js';
import { deviceSchema } from '../fet/circuit/device.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import { biasSchema } from '../rf/types.js';
import { DOCUMENT_FILES, type DocumentName } from './document-names.js';
import { lotSchema } from './lot-file.js';
import { stationSchema } from './station-schema.js';

/** An extraction, with what identifies it. */
const resultFileSchema = extractionResultSchema.extend({
  jobId: z.string().optional(),
  index: z.int().optional(),
  labels: labelsSchema.optional(),
  bias: biasSchema.partial().optional(),
});

const RULES_BETWEEN_FIELDS = 'f50 also checks rules between fields, which this schema does not state.';

function titled(title: string, description: string, body: JsonSchema): JsonSchema {
  return { $schema: DIALECT, title, description, ...body };
}

const GENERATORS: Record<DocumentName, () => object> = {
  asyncapi: asyncApiDocument,
  messages: () =>
    titled('f50 MQTT messages', 'Refer to one payload, such as #/definitions/MeasureRequest.', {
      definitions: messageDefinitions('#/definitions/'),
    }),
  station: () => titled('f50 station file', RULES_BETWEEN_FIELDS, acceptedBy(stationSchema)),
  lot: () => titled('f50 lot file', RULES_BETWEEN_FIELDS, acceptedBy(lotSchema)),
  device: () =>
    titled(
      'f50 device file',
      `What is given is held to within its tolerance; what is left out is extracted. ${RULES_BETWEEN_FIELDS}`,
      acceptedBy(deviceSchema),
    ),
  result: () =>
    titled('f50 result.json', 'The noise parameters of one bias point.', writtenBy(resultFileSchema)),
};

export function documentText(name: DocumentName): string {
  return `${JSON.stringify(GENERATORS[name](), undefined, 2)}\n`;
}

export async function writeDocuments(names: readonly DocumentName[], folder: string): Promise<void> {
  for (const name of names) await writeFileAtomically(join(folder, DOCUMENT_FILES[name]), documentText(name));
}
