import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { ProberCommands } from './commands.js';

export interface Die {
  x: number;
  y: number;
}

/** `site` is the prober's number for a subsite. */
type Place = Die & { site?: number };

/** Before each further try on a link that has failed. */
const RECONNECT_MS = [1000, 10_000];
/** Some maps step through a die's subsites before they leave it. */
const MOST_SUBSITES = 1000;

const isSameDie = (a: Die, b: Die): boolean => a.x === b.x && a.y === b.y;

function dieIn(text: string): Die {
  const [, x, y] = /^\s*([+-]?\d+)[\s,]+([+-]?\d+)(?:[\s,]|$)/.exec(text) ?? [];
  if (!x)
    throw new F50Error(
      'prober-fault',
      `the prober gave ${JSON.stringify(text.slice(0, 100))} for a die's x and y`,
    );
  return { x: Number(x), y: Number(y) };
}

/** A prober of any make. It lifts the probes before each move, and each of its moves may be repeated. */
export class Prober {
  /** Set when the prober's map may have lost its bins. */
  hasLostBins = false;
  /** It has been told to make contact since it last lifted the probes. */
  mayBeDown = false;
  private at: Place | undefined;
  private isLifted = false;

  /** `homeSite` is where it steps when any subsite will do. */
  constructor(
    private readonly commands: ProberCommands,
    private readonly homeSite?: number,
  ) {}

  /** Whether a die is binned without a step to it. */
  get binsAnywhere(): boolean {
    return this.commands.templates('bin').some((template) => template.includes('{x}'));
  }

  /** For when a person may have moved it. */
  forget(): void {
    [this.at, this.isLifted] = [undefined, false];
  }

  async lift(signal: AbortSignal): Promise<void> {
    await this.insisting(signal, () => this.separate(signal));
  }

  /** Undefined if it cannot say. */
  async countDies(signal: AbortSignal): Promise<number | undefined> {
    const { outcome, text } = await this.insisting(signal, () =>
      this.commands.run('countDies', {}, signal, ['unable', 'refused']),
    );
    return outcome === 'done' && /^\d+$/.test(text) ? Number(text) : undefined;
  }

  /** Steps to the die that its route has after this one, or else to the first. Undefined at the end of the wafer. */
  dieAfter(last: Die | undefined, signal: AbortSignal): Promise<Die | undefined> {
    return this.insisting(signal, async () => {
      if (last) await this.stepTo(last, signal);
      else await this.toWafer(signal);
      for (let steps = 0; steps < MOST_SUBSITES; steps++) {
        const die = await this.step(last ? 'nextDie' : 'firstDie', signal);
        if (!die || !last || !isSameDie(die, last)) return die;
      }
      throw new F50Error('prober-fault', 'the prober does not step on from its die');
    });
  }

  /** Always a new touchdown. */
  touchDie(place: Place, signal: AbortSignal): Promise<void> {
    return this.insisting(signal, async () => {
      await this.stepTo(place, signal);
      await this.contact(signal);
    });
  }

  /** False if it cannot. */
  toStandard(name: string, { touch }: { touch: boolean }, signal: AbortSignal): Promise<boolean> {
    return this.insisting(signal, async () => {
      await this.separate(signal);
      this.forget();
      if ((await this.commands.run('standard', { name }, signal, ['unable'])).outcome === 'unable')
        return false;
      if (touch) await this.contact(signal);
      return true;
    });
  }

  bin(
    die: Die,
    bin: number,
    subsites: readonly { site?: number; bin: number }[],
    signal: AbortSignal,
  ): Promise<void> {
    return this.insisting(signal, async () => {
      if (!this.binsAnywhere) await this.stepTo(die, signal);
      for (const subsite of subsites.filter(({ site }) => site !== undefined))
        await this.commands.run('binSubsite', { ...die, ...subsite }, signal, ['unable']);
      await this.commands.run('bin', { ...die, bin }, signal, ['unable']);
    });
  }

  /** A loader that fails gives its error, and may have left the chuck empty. */
  load(
    { id, slot }: { id: string; slot: number },
    signal: AbortSignal,
  ): Promise<'loaded' | 'no-loader' | F50Error> {
    return this.insisting(signal, async () => {
      if (this.commands.templates('load').length === 0) return 'no-loader';
      await this.unload(signal);
      const { outcome, text } = await this.commands.run('load', { slot, wafer: id }, signal, [
        'unable',
        'refused',
      ]);
      if (outcome === 'refused')
        return new F50Error('prober-fault', `the prober cannot load wafer ${id}: ${text}`);
      return outcome === 'done' ? 'loaded' : 'no-loader';
    });
  }

  /** An empty chuck is no fault. If a wafer does stay on it, the next load fails. */
  async unload(signal: AbortSignal): Promise<void> {
    await this.separate(signal);
    this.forget();
    await this.commands.run('unload', {}, signal, ['unable', 'refused']);
  }

  private async separate(signal: AbortSignal): Promise<void> {
    if (!this.isLifted) await this.commands.run('separate', {}, signal);
    [this.isLifted, this.mayBeDown] = [true, false];
  }

  private async contact(signal: AbortSignal): Promise<void> {
    await this.separate(signal);
    [this.isLifted, this.mayBeDown] = [false, true];
    await this.commands.run('contact', {}, signal);
  }

  private async toWafer(signal: AbortSignal): Promise<void> {
    await this.separate(signal);
    if (!this.at) await this.commands.run('toWafer', {}, signal, ['unable']);
  }

  private async step(action: 'firstDie' | 'nextDie', signal: AbortSignal): Promise<Die | undefined> {
    await this.separate(signal);
    this.forget();
    const { outcome, text } = await this.commands.run(
      action,
      {},
      signal,
      action === 'nextDie' ? ['end-of-wafer'] : [],
    );
    return (this.at = outcome === 'done' ? dieIn(text) : undefined);
  }

  /** Without a `site`, any place on the die will do. */
  private async stepTo({ x, y, site }: Place, signal: AbortSignal): Promise<void> {
    const [{ at }, place] = [this, { x, y, site: site ?? this.homeSite }];
    if (at && isSameDie(at, place) && (site ?? at.site) === at.site) return;
    await this.toWafer(signal);
    this.forget();
    let reply = await this.commands.run('die', place, signal, ['unstarted']);
    if (reply.outcome === 'unstarted') {
      this.hasLostBins = true;
      await this.step('firstDie', signal);
      await this.separate(signal);
      this.forget();
      reply = await this.commands.run('die', place, signal);
    }
    const reached = dieIn(reply.text);
    if (!isSameDie(reached, place))
      throw new F50Error(
        'prober-fault',
        `the prober went to die ${reached.x}, ${reached.y}, and not to ${place.x}, ${place.y}`,
      );
    this.at = place;
  }

  private async insisting<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    for (const waitMs of RECONNECT_MS) {
      try {
        return await work();
      } catch (error) {
        this.forget();
        if (!['connection-failed', 'timeout', 'bad-reply'].includes(toF50Error(error).code)) throw error;
        await sleep(waitMs, signal);
      }
    }
    return work();
  }
}
