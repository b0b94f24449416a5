import { createHash } from 'node:crypto';

const LONGEST_NAME = 80;
const PLAIN_NAME = /^[A-Za-z0-9]([\w.+-]*[A-Za-z0-9])?$/;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** The text itself if every file system takes it; otherwise a likeness, with a hash that keeps it distinct. */
function safeName(text: string): string {
  if (text.length <= LONGEST_NAME && PLAIN_NAME.test(text) && !WINDOWS_DEVICE.test(text)) return text;
  const likeness = text.slice(0, LONGEST_NAME).match(/[A-Za-z0-9]+/g) ?? ['point'];
  return `${likeness.join('_')}~${createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, 10)}`;
}

/** Hands out names that differ even where the file system ignores case. */
export class FolderNames {
  private readonly uses: Map<string, number>;

  constructor(reserved: readonly string[]) {
    this.uses = new Map(reserved.map((name) => [name, 1]));
  }

  claim(text: string): string {
    const name = safeName(text);
    const use = (this.uses.get(name.toLowerCase()) ?? 0) + 1;
    this.uses.set(name.toLowerCase(), use);
    return use === 1 ? name : `${name}~${use}`;
  }
}
