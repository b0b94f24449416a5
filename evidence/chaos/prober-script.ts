import type { RandomStream } from '../../sims/physics/random.js';
import type { Die, SimulatedBench } from '../../sims/physics/types.js';
import { kindOf, toF50Error, type ErrorCode } from '../../src/base/errors.js';
import { sleep } from '../../src/base/waiting.js';
import type { JobResult } from '../../src/contract/messages.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { resumeJob, runJob } from '../../src/mqtt/client/follow-job.js';
import type { DieRequest, Evidence } from './evidence.js';

/** Refusals that pass, or that an operator clears. */
const PASSING: readonly ErrorCode[] = [
  'station-offline',
  'bias-unconfirmed',
  'halted',
  'reserved',
  'store-failed',
];
export const FAIL_BIN = 9;
/** Any die that works meets these. They name where the simulator's bad dies are bad, so that `auto` reads there. */
const BINS: DieRequest['bins'] = [
  { bin: 1, limits: [14e9, 38e9].map((frequencyHz) => ({ quantity: 'nfMinDb', frequencyHz, max: 4 })) },
];
const SHARE_WITH_AUTO = 0.3;
const RETRY_MS = 100;
const SHARE_WITH_TWO_JOBS = 0.15;
const SHARE_RESUMED = 0.85;

function isResumable({ outcome, error }: JobResult): boolean {
  // One that was withdrawn from behind a broken bench carries the bench's error.
  if (outcome === 'aborted') return false;
  return outcome === 'interrupted' || (error !== undefined && kindOf(error.code) === 'bench');
}

/** Steps a wafer round and round. It knows of the bias only what results say. */
export class ProberScript {
  readonly accepted: Evidence['accepted'] = [];
  readonly told: JobResult[] = [];
  /** Under the probes now. */
  die: Die;
  /** How often it has lost its reservation. */
  losses = 0;
  private made = 0;
  private helper: Promise<void> | undefined;

  constructor(
    private readonly client: StationClient,
    private readonly bench: Pick<SimulatedBench, 'dies' | 'place'>,
    private readonly random: Record<'requests' | 'resumes', RandomStream>,
    private readonly signal: AbortSignal,
    private readonly onCorrectionOff: () => void,
  ) {
    this.die = bench.dies[0];
  }

  /** A script that shares the reservation keeps the prober still while it lives, as a step of this one would. */
  holdStill(life: Promise<void>): Promise<void> {
    return (this.helper = life);
  }

  /** `onJob` hears how many jobs came before each. */
  async run(jobs: number, onJob: (before: number) => void): Promise<void> {
    await this.client.reserve();
    for (let step = 0; this.made < jobs; step++) {
      const die = this.bench.dies[step % this.bench.dies.length];
      await this.client.confirmReservation().catch(() => this.stayUntilFree());
      this.bench.place((this.die = die));
      const next = (): Promise<JobResult> => {
        onJob(this.made);
        return this.finish(this.newRequest(), die);
      };
      const together = this.random.requests.uniform() < SHARE_WITH_TWO_JOBS ? [next(), next()] : [next()];
      await Promise.all(together);
      while (this.helper || !this.told.at(-1)?.biasOff) {
        const { helper } = this;
        this.helper = undefined;
        await helper;
        await next();
      }
    }
  }

  /** Measures the present die again, until a result says that the prober may move. */
  async stayUntilFree(): Promise<void> {
    do await this.finish(this.newRequest(), this.die);
    while (!this.told.at(-1)?.biasOff);
  }

  /** A loss is met only inside a job's wait, so the probes have stayed on its die. */
  private async reserveAgain(): Promise<void> {
    const isRefused = (error: unknown): boolean => {
      if (!PASSING.includes(toF50Error(error).code)) throw error;
      return true;
    };
    while (await this.client.reserve().then(() => false, isRefused)) await sleep(RETRY_MS, this.signal);
    this.losses++;
  }

  private hear(result: JobResult): void {
    this.told.push(result);
    if (result.error?.code === 'correction-off') this.onCorrectionOff();
  }

  private newRequest(): DieRequest {
    const { requests } = this.random;
    const bias = Array.from({ length: Math.floor(requests.uniform(1, 4)) }, () => ({
      vds: requests.uniform() < 0.5 ? 1.5 : 2,
      ids: Math.round(requests.uniform(4, 20)) / 1000,
    }));
    const averages = requests.uniform() < SHARE_WITH_AUTO ? 'auto' : undefined;
    return { id: `job-${++this.made}`, bias, averages, bins: BINS, failBin: FAIL_BIN };
  }

  private async finish(request: DieRequest, die: Die): Promise<JobResult> {
    const onAccepted = (): void => {
      if (!this.accepted.some((job) => job.request === request)) this.accepted.push({ request, die });
    };
    for (;;) {
      try {
        // After any doubt, the same request finds the job as it stands.
        let result = await runJob(this.client, 'measure', request, { onAccepted });
        this.hear(result);
        while (isResumable(result) && this.random.resumes.uniform() < SHARE_RESUMED) {
          result = await resumeJob(this.client, request.id);
          this.hear(result);
        }
        return result;
      } catch (error) {
        const { code } = toF50Error(error);
        if (code === 'reservation-lost') await this.reserveAgain();
        else if (!PASSING.includes(code)) throw error;
        if (code === 'halted') await this.client.request('resume', {}).catch(() => undefined);
        await sleep(RETRY_MS, this.signal);
      }
    }
  }
}
