import { F50Error, toF50Error } from '../../base/errors.js';
import { withDeadline } from '../../base/waiting.js';
import type { ProberAction, ProberConfig } from '../../config/lot-file.js';
import type { ProberChannel, ProberDriver, ProberReply } from './driver.js';
import { program } from './program.js';
import { sentio } from './sentio.js';
import { velox } from './velox.js';

export const PROBER_DRIVERS: Record<ProberConfig['driver'], ProberDriver> = { sentio, velox, program };

export type Values = Partial<Record<'x' | 'y' | 'site' | 'bin' | 'name' | 'slot' | 'wafer', string | number>>;

/** Turns an action into its commands, and sends each only once `mayMove` has resolved. */
export class ProberCommands {
  private readonly driver: ProberDriver;
  private readonly channel: ProberChannel;
  private isStarted = false;

  constructor(
    private readonly config: ProberConfig,
    folder: string,
    private readonly mayMove: (signal: AbortSignal) => Promise<unknown>,
  ) {
    this.driver = PROBER_DRIVERS[config.driver];
    this.channel = this.driver.open(config, folder);
  }

  templates(action: ProberAction, { name = '' }: Values = {}): string[] {
    const { standards, commands } = this.config;
    if (action === 'standard' && Object.hasOwn(standards, name)) return standards[name];
    return commands[action] ?? this.driver.commands[action] ?? [];
  }

  /** Gives the reply to its last command, or to the first that was not done. Any outcome but these is thrown. */
  async run(
    action: ProberAction,
    values: Values,
    signal: AbortSignal,
    tolerated: readonly ProberReply['outcome'][] = [],
  ): Promise<ProberReply> {
    if (!this.isStarted && action !== 'start') {
      await this.run('start', {}, signal, ['unable']);
      this.isStarted = true;
    }
    const known: Values = { ...values, site: values.site ?? this.driver.defaultSite };
    let [command, reply]: [string, ProberReply] = [
      action,
      { outcome: 'unable', text: 'it has no command for that' },
    ];
    for (const template of this.templates(action, values)) {
      command = template.replace(/\{(\w+)\}/g, (_, name: keyof Values) => String(known[name])).trim();
      reply = await this.send(command, signal);
      if (reply.outcome !== 'done') break;
    }
    if (reply.outcome === 'done' || tolerated.includes(reply.outcome)) return reply;
    throw new F50Error('prober-fault', `the prober refused ${command}: ${reply.text}`);
  }

  close(): void {
    this.channel.close();
    this.isStarted = false;
  }

  private async send(command: string, signal: AbortSignal): Promise<ProberReply> {
    await this.mayMove(signal);
    try {
      return await withDeadline(
        1000 * this.config.timeoutS,
        'it',
        (own) => this.channel.send(command, own),
        signal,
      );
    } catch (cause) {
      this.close();
      signal.throwIfAborted();
      const { code, message } = toF50Error(cause);
      throw new F50Error(code, `the prober, at ${command}: ${message}`, { cause });
    }
  }
}
