import * as z from 'zod';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** Draft 7 is what AsyncAPI 3 and most editors take. */
export const DIALECT = 'http://json-schema.org/draft-07/schema#';

/** Leaves out what zod adds to every integer and time, which says no more than the type and format do. */
function trim(json: JsonSchema): void {
  if (json.minimum === Number.MIN_SAFE_INTEGER) delete json.minimum;
  if (json.maximum === Number.MAX_SAFE_INTEGER) delete json.maximum;
  if (json.format === 'date-time') delete json.pattern;
}

function convert(
  schema: z.ZodType,
  io: 'input' | 'output',
  adjustObject: (json: JsonSchema, shape: Record<string, z.ZodType>) => void,
): JsonSchema {
  const { $schema, ...body } = z.toJSONSchema(schema, {
    target: 'draft-07',
    io,
    override: ({ zodSchema, jsonSchema }) => {
      trim(jsonSchema);
      if (zodSchema instanceof z.ZodObject) adjustObject(jsonSchema, zodSchema.shape);
    },
  });
  return body;
}

/** What f50 reads: a field with a default may be left out, and an unknown field is refused. */
export function acceptedBy(schema: z.ZodType): JsonSchema {
  return convert(schema, 'input', (json, shape) => {
    // Asked of each field itself, since zod takes some preprocessed ones for optional.
    const required = Object.keys(shape).filter((key) => !shape[key].safeParse(undefined).success);
    if (required.length > 0) json.required = required;
  });
}

/** Zod has no way to say that a result lacks its model by one method alone. */
function requireModel(json: JsonSchema, shape: Record<string, z.ZodType>): void {
  if ('method' in shape && 'model' in shape)
    json.anyOf = [{ required: ['model'] }, { properties: { method: { const: 'model-free' } } }];
}

/** What f50 writes. Its objects stay open, so that a field added later breaks no reader. */
export function writtenBy(schema: z.ZodType): JsonSchema {
  const open = (key: string, value: unknown): unknown =>
    key === 'additionalProperties' && value === false ? undefined : value;
  return JSON.parse(JSON.stringify(convert(schema, 'output', requireModel), open)) as JsonSchema;
}

/** Wherever one definition holds a copy of another, puts a reference under `base` in its place. */
export function crossReferenced(
  definitions: Record<string, JsonSchema>,
  base: string,
): Record<string, JsonSchema> {
  const nameByText = new Map(
    Object.entries(definitions)
      .reverse()
      .map(([name, schema]) => [JSON.stringify(schema), name]),
  );
  const refer = (key: string, value: unknown): unknown => {
    const name = key !== '' && typeof value === 'object' && nameByText.get(JSON.stringify(value));
    return name ? { $ref: base + name } : value;
  };
  return Object.fromEntries(
    Object.entries(definitions).map(([name, schema]) => [
      name,
      JSON.parse(JSON.stringify(schema, refer)) as JsonSchema,
    ]),
  );
}
