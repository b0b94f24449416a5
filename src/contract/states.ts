import { F50Error } from '../base/errors.js';

export const OUTCOMES = ['completed', 'failed', 'aborted', 'interrupted'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export const JOB_STATES = ['queued', 'running', 'paused', 'waiting', ...OUTCOMES] as const;
export type JobState = (typeof JOB_STATES)[number];

/** Every move that a job can make. The store refuses any other. */
export const TRANSITIONS: Record<JobState, readonly JobState[]> = {
  queued: ['running', 'failed', 'aborted', 'interrupted'],
  running: ['paused', 'waiting', 'completed', 'failed', 'aborted', 'interrupted'],
  paused: ['running', 'failed', 'aborted', 'interrupted'],
  waiting: ['running', 'failed', 'aborted', 'interrupted'],
  completed: [],
  aborted: [],
  // Only a `resume` request leads on from these two.
  failed: ['queued'],
  interrupted: ['queued'],
};

export function isOutcome(state: JobState): state is Outcome {
  return (OUTCOMES as readonly JobState[]).includes(state);
}

export function checkTransition(id: string, from: JobState, to: JobState): void {
  if (!TRANSITIONS[from].includes(to)) {
    throw new F50Error('wrong-state', `job ${id} is ${from}, so it cannot become ${to}`);
  }
}

/** A resumed job's calibration has its attempt after a #, which no job's id holds. */
export const jobOfCalibration = (id: string): string => id.split('#')[0];
