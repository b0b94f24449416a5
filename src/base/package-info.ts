import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export const VERSION = (require('#package.json') as { version: string }).version;

/** The path of a built file, such as a worker, whether the caller runs from source or from `dist`. */
export function builtFile(pathInDist: string): string {
  return require.resolve(`#dist/${pathInDist}`);
}

export function packageFile(pathInPackage: string): string {
  return join(dirname(require.resolve('#package.json')), pathInPackage);
}
