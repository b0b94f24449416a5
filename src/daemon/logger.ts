import { join } from 'node:path';
import winston, { type Logger } from 'winston';
import { LogFile } from './log-file.js';

export interface LogSettings {
  level: 'error' | 'warn' | 'info' | 'debug';
  scpi: boolean;
  fileMb: number;
  files: number;
}

/** The message of each entry in the SCPI trace. */
export const SCPI_TRACE = 'scpi';

/* eslint-disable @typescript-eslint/no-unsafe-class-instance-assignment -- winston types its transports as interfaces */

/** JSON lines in `logs/f50.log`, rotated by size, and readable lines on standard error. */
export function createLogger(
  dataDir: string,
  settings: LogSettings,
  consoleLevel: string = settings.level,
): Logger {
  const { combine, json, printf, timestamp } = winston.format;
  const withoutTrace = winston.format((entry) => entry.message !== SCPI_TRACE && entry);
  const readable = printf(({ timestamp: time, level, message, ...details }) => {
    const tail = Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : '';
    // A caller's text must not forge a line.
    return `${String(time)} ${level} ${String(message)}${tail}`.replace(/\p{Cc}/gu, ' ');
  });
  const file = new LogFile(join(dataDir, 'logs'), settings.fileMb * 1024 * 1024, settings.files);
  const { Stream } = winston.transports;
  return winston.createLogger({
    level: settings.scpi ? 'debug' : settings.level,
    format: timestamp(),
    transports: [
      new Stream({ stream: process.stderr, level: consoleLevel, format: combine(withoutTrace(), readable) }),
      new Stream({ stream: file, format: json() }),
    ],
  });
}

/** Lets the last entries through; any that come later are dropped. */
export async function closeLogger(logger: Logger): Promise<void> {
  await new Promise(setImmediate);
  logger.silent = true;
}
