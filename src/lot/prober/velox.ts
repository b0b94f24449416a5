import type { ProberDriver, ProberReply } from './driver.js';
import { lineChannel } from './line-channel.js';

const OUTCOMES: Partial<Record<string, ProberReply['outcome']>> = {
  0: 'done',
  703: 'end-of-wafer',
  705: 'unstarted',
};

function parse(line: string): ProberReply | undefined {
  const [, code, text] = /^(\d+):\s*(.*)$/.exec(line) ?? [];
  if (!code) return undefined;
  return { outcome: OUTCOMES[code] ?? 'refused', text: code === '0' ? text : `${text} (error ${code})` };
}

/** FormFactor's Velox. No command is known for its auxiliary sites or its loader, so the lot file gives those. */
export const velox: ProberDriver = {
  defaultSite: '',
  open: (config) => lineChannel(config, parse),
  commands: {
    separate: ['MoveChuckSeparation'],
    contact: ['MoveChuckContact'],
    firstDie: ['StepFirstDie'],
    nextDie: ['StepNextDie'],
    die: ['StepNextDie {x} {y} {site}'],
    countDies: ['GetNumSelectedDies'],
    bin: ['BinMapDie {bin}'],
  },
};
