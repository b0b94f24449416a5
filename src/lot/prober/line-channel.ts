import { linkFactory } from '../../../drivers/transport/create-link.js';
import type { Link } from '../../../drivers/transport/link.js';
import { F50Error } from '../../base/errors.js';
import type { ProberConfig } from '../../config/lot-file.js';
import type { ProberChannel, ProberReply } from './driver.js';

const LONGEST_REPLY = 65_536;

/** One line out and one back, over any VISA address. `parse` gives undefined for a line that is no reply. */
export function lineChannel(
  { address = '', visaLibrary, timeoutS }: ProberConfig,
  parse: (line: string) => ProberReply | undefined,
  hasReply: (command: string) => boolean = () => true,
): ProberChannel {
  const [createLink, timeoutMs] = [linkFactory({ address, visaLibrary }), Math.ceil(1000 * timeoutS)];
  let link: Link | undefined;
  const readLine = async (from: Link): Promise<string> => {
    for (let text = ''; ;) {
      const { data, end } = await from.read(timeoutMs);
      text += data.toString('latin1');
      if (end || text.trimStart().includes('\n') || text.length > LONGEST_REPLY) return text.trim();
    }
  };
  return {
    async send(command) {
      const isNew = !link;
      const own = (link ??= createLink());
      if (isNew) await own.open(timeoutMs);
      await own.write(Buffer.from(`${command}\n`, 'latin1'), timeoutMs);
      if (!hasReply(command)) return { outcome: 'done', text: '' };
      const line = await readLine(own);
      // A second line would be taken for the reply to the next command.
      const reply = line.includes('\n') ? undefined : parse(line);
      if (reply) return reply;
      throw new F50Error(
        'bad-reply',
        `${JSON.stringify(line.slice(0, 100))} is not a reply of this make of prober`,
      );
    },
    close() {
      link?.close();
      link = undefined;
    },
  };
}
