const ROWS_TO_A_PIECE = 100;

/** What `JSON.stringify` gives for plain data, in pieces. As one string, a long sweep's takes 100 MB more. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (Array.isArray(value)) {
    yield '[';
    for (let first = 0; first < value.length; first += ROWS_TO_A_PIECE)
      yield (first ? ',' : '') + JSON.stringify(value.slice(first, first + ROWS_TO_A_PIECE)).slice(1, -1);
    yield ']';
  } else if (value && typeof value === 'object') {
    yield '{';
    const entries = Object.entries(value).filter(([, each]) => each !== undefined);
    for (const [at, [key, each]] of entries.entries()) {
      yield `${at ? ',' : ''}${JSON.stringify(key)}:`;
      yield* jsonPieces(each);
    }
    yield '}';
  } else yield JSON.stringify(value);
}
