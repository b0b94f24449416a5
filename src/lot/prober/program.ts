import { execFile } from 'node:child_process';
import { wordsOf } from '../../base/command-line.js';
import { F50Error } from '../../base/errors.js';
import type { ProberDriver, ProberReply } from './driver.js';

const OUTCOMES: Partial<Record<number, ProberReply['outcome']>> = {
  0: 'done',
  7: 'end-of-wafer',
  8: 'unable',
};

/** Any other prober: a program of the user's runs once for each command, whose words are its last arguments. */
export const program: ProberDriver = {
  defaultSite: '0',
  open({ program: given = [] }, folder) {
    const [file = '', ...args] = typeof given === 'string' ? wordsOf(given, folder) : given;
    const send = (command: string, signal: AbortSignal): Promise<ProberReply> =>
      new Promise((resolve, reject) => {
        const options = { cwd: folder, signal, killSignal: 'SIGKILL', windowsHide: true } as const;
        const child = execFile(file, [...args, ...command.split(/ +/)], options, (error, stdout, stderr) => {
          if (typeof error?.code === 'string') {
            reject(new F50Error('bad-lot', `prober.program cannot be run: ${error.message}`));
            return;
          }
          const status = error ? (error.code ?? NaN) : 0;
          const failure = `${stderr.trim().slice(-500)} (${error?.signal ?? `status ${status}`})`;
          resolve({
            outcome: OUTCOMES[status] ?? 'refused',
            text: error ? failure : (stdout.trim().split('\n').at(-1) ?? ''),
          });
        });
        child.stdin?.end();
      });
    return { send, close: () => undefined };
  },
  commands: {
    separate: ['separate'],
    contact: ['contact'],
    firstDie: ['first-die'],
    nextDie: ['next-die'],
    die: ['die {x} {y} {site}'],
    countDies: ['count-dies'],
    bin: ['bin {bin}'],
    standard: ['standard {name}'],
    load: ['load {slot} {wafer}'],
    unload: ['unload'],
  },
};
