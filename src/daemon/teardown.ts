import { messageOf } from '../base/errors.js';
import { withDeadline } from '../base/waiting.js';

const STEP_DEADLINE_MS = 10_000;

/** Undoes steps in reverse order. One that fails or hangs does not hold up the rest. */
export class Teardown {
  private readonly steps: { name: string; undo: () => unknown; deadlineMs: number }[] = [];

  add(name: string, undo: () => unknown, deadlineMs = STEP_DEADLINE_MS): void {
    this.steps.push({ name, undo, deadlineMs });
  }

  async run(onProblem: (message: string) => void): Promise<void> {
    for (const { name, undo, deadlineMs } of this.steps.splice(0).reverse()) {
      try {
        await withDeadline(deadlineMs, 'it', async () => await undo());
      } catch (error) {
        onProblem(`stopping ${name}: ${messageOf(error)}`);
      }
    }
  }
}
