// Loaded into every thread of a daemon. After each full collection it says how much memory the thread's objects hold.
import { writeSync } from 'node:fs';
import { constants, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics } from 'node:v8';
import { threadId } from 'node:worker_threads';

new PerformanceObserver((list) => {
  const { detail } = list.getEntries().at(-1) as { detail?: { kind: number } };
  if (detail?.kind !== constants.NODE_PERFORMANCE_GC_MAJOR) return;
  const heap = getHeapStatistics();
  writeSync(
    2,
    `heap ${threadId} ${heap.used_heap_size + heap.external_memory} ${heap.total_physical_size}\n`,
  );
}).observe({ entryTypes: ['gc'] });
