import type { ErrorReport, JobResult } from '../../contract/messages.js';

/** Only after `passed`, `failed` and `aborted` may the prober move. */
export const EXIT = { passed: 0, failed: 1, badUsage: 2, benchFault: 3, biasNotOff: 4, aborted: 5 } as const;

export function exitForError({ code, kind }: ErrorReport): number {
  if (code === 'bias-unconfirmed') return EXIT.biasNotOff;
  // The request is sound; it is the bench that is not ready.
  const unready = [
    'calibration-missing',
    'calibration-expired',
    'calibration-mismatch',
    'queue-full',
    'expired',
  ];
  return kind === 'input' && !unready.includes(code) ? EXIT.badUsage : EXIT.benchFault;
}

export function exitForResult({ biasOff, passed, error }: JobResult): number {
  if (!biasOff) return EXIT.biasNotOff;
  if (!error) return passed ? EXIT.passed : EXIT.failed;
  if (error.code === 'aborted') return EXIT.aborted;
  if (error.code === 'bias-unconfirmed') return EXIT.benchFault;
  const workFailed = error.kind === 'device' || ['calibration-failed', 'check-failed'].includes(error.code);
  return workFailed ? EXIT.failed : exitForError(error);
}
