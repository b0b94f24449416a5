import { defineConfig } from 'vitest/config';

// Deadlines only catch hangs: speed is measured by the benchmarks.
const deadlines = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: 'core', include: ['test/**/*.test.ts'], exclude: ['test/peers/**'], ...deadlines } },
      { test: { name: 'peers', include: ['test/peers/**/*.test.ts'], ...deadlines } },
    ],
  },
});
