import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const ROOT = fileURLToPath(new URL('.', import.meta.url));

/** Tests import the compiled modules, which Node loads itself: through Vite's module wrappers the maths runs far slower. */
const compiledModules: Plugin = {
  name: 'compiled-modules',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!importer || !source.startsWith('.')) return undefined;
    const path = relative(ROOT, resolve(dirname(importer), source));
    const isCompiled =
      /^(src|drivers|sims|evidence)[\\/].*\.js$/.test(path) &&
      existsSync(join(ROOT, path.replace(/js$/, 'ts')));
    return isCompiled ? join(ROOT, 'dist', path) : undefined;
  },
};

/** On a fresh machine Vitest starts the largest files first. These are small, but take minutes, and would end the run alone. */
class WaitingFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const waits = ({ moduleId }: TestSpecification): number =>
      Number(/(floods|lease|night|chaos|install)\.test/.test(moduleId));
    return (await super.sort(files)).sort((a, b) => waits(b) - waits(a));
  }
}

export default defineConfig({
  plugins: [compiledModules],
  test: {
    globalSetup: 'test/compile.ts',
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    // Files share a process, and so what Node has compiled. Many tests wait for timers, so three fill two cores.
    isolate: false,
    maxWorkers: 3,
    sequence: { sequencer: WaitingFirst },
    // Tests run much code briefly, so less inlining by Node's compiler saves a tenth of their time.
    execArgv: ['--max-inlined-bytecode-size=100', '--max-inlined-bytecode-size-cumulative=200'],
    // Deadlines only catch hangs: speed is measured by the benchmarks.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'core', include: ['test/**/*.test.ts'], exclude: ['test/peers/**'] } },
      { extends: true, test: { name: 'peers', include: ['test/peers/**/*.test.ts'] } },
    ],
  },
});
