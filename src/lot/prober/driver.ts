import type { ProberAction, ProberConfig } from '../../config/lot-file.js';

/** `unstarted`: the map wants its first die before any other. `unable`: the prober has no such function. */
export interface ProberReply {
  outcome: 'done' | 'end-of-wafer' | 'unstarted' | 'unable' | 'refused';
  text: string;
}

export interface ProberChannel {
  send(command: string, signal: AbortSignal): Promise<ProberReply>;
  /** The next command connects afresh. */
  close(): void;
}

/** A make of prober: a table of commands, and how they travel. */
export interface ProberDriver {
  commands: Partial<Record<ProberAction, string[]>>;
  /** For a plan that numbers no subsite. */
  defaultSite: string;
  open(config: ProberConfig, folder: string): ProberChannel;
}
