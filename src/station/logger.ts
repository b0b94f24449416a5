import { join } from 'node:path';
import winston, { type Logger } from 'winston';

export interface LogSettings {
  level: 'error' | 'warn' | 'info' | 'debug';
  scpi: boolean;
  fileMb: number;
  files: number;
}

/* eslint-disable @typescript-eslint/no-unsafe-class-instance-assignment -- winston types its transports as interfaces */

/** JSON lines in `logs/f50.log`, rotated by size, and readable lines on standard error. */
export function createLogger(
  dataDir: string,
  settings: LogSettings,
  consoleLevel: string = settings.level,
): Logger {
  const { combine, json, printf, timestamp } = winston.format;
  const readable = printf(({ timestamp: time, level, message, ...details }) => {
    const tail = Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : '';
    // A caller's text must not forge a line.
    return `${String(time)} ${level} ${String(message)}${tail}`.replace(/\p{Cc}/gu, ' ');
  });
  const logger = winston.createLogger({
    level: settings.scpi ? 'debug' : settings.level,
    format: timestamp(),
    transports: [
      new winston.transports.Stream({ stream: process.stderr, level: consoleLevel, format: readable }),
    ],
  });
  // A log that cannot be written, on a full disk say, must not stop the daemon from taking bias off.
  logger.on('error', () => undefined);
  try {
    const maxsize = Math.round(settings.fileMb * 1024 * 1024);
    const filename = join(dataDir, 'logs', 'f50.log');
    const rotation = { maxsize, maxFiles: settings.files, tailable: true };
    logger.add(new winston.transports.File({ filename, format: combine(json()), ...rotation }));
  } catch (error) {
    logger.warn(`no log file: ${String(error)}`);
  }
  return logger;
}

/** Waits, for a second at most, until the files have what was logged. */
export async function closeLogger(logger: Logger): Promise<void> {
  const file = logger.transports.find((transport) => transport instanceof winston.transports.File);
  if (!file) return;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, 1000);
    file.once('finish', () => {
      clearTimeout(timer);
      resolve();
    });
    logger.end();
  });
  logger.silent = true;
}
