import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export const VERSION = (require('#package.json') as { version: string }).version;

/** Whether the caller runs from source or from `dist`. */
export function packageFile(pathInPackage: string): string {
  return join(dirname(require.resolve('#package.json')), pathInPackage);
}
