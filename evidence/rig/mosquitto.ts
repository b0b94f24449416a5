import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { endProcess, untilSaid } from './child.js';

/** For a program that cannot be told to take any free port. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real Mosquitto on loopback, which keeps its port across restarts. */
export class Mosquitto {
  private child: ChildProcess | undefined;

  private constructor(
    private readonly folder: string,
    readonly port: number,
  ) {}

  /** `settings` are lines of mosquitto.conf for its one listener. It is not started yet. */
  static async configure(folder: string, settings = ['allow_anonymous true']): Promise<Mosquitto> {
    const port = await freePort();
    const lines = [
      // Started by root, it would otherwise become a user who cannot read the folder.
      `user ${userInfo().username}`,
      'persistence true',
      `persistence_location ${folder}/`,
      'set_tcp_nodelay true',
      'max_queued_messages 0',
      `listener ${port} 127.0.0.1`,
      ...settings,
    ];
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, 'mosquitto.conf'), `${lines.join('\n')}\n`);
    return new Mosquitto(folder, port);
  }

  get url(): string {
    return `mqtt://127.0.0.1:${this.port}`;
  }

  async start(): Promise<void> {
    const env = { ...process.env, PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) };
    this.child = spawn('mosquitto', ['-c', join(this.folder, 'mosquitto.conf')], { env });
    await untilSaid(this.child, /mosquitto version \S+ running/);
  }

  /** An orderly stop, which saves retained messages and lasting sessions. */
  async stop(): Promise<void> {
    await endProcess(this.child, 'SIGTERM');
  }

  /** Its connections stay open, and nothing is answered. */
  freeze(): void {
    this.child?.kill('SIGSTOP');
  }

  /** Kills it and removes what it had saved. */
  async wipe(): Promise<void> {
    await endProcess(this.child, 'SIGKILL');
    await rm(join(this.folder, 'mosquitto.db'), { force: true });
  }
}
