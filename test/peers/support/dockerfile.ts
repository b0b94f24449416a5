import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { ROOT, scratchDir } from '../../support/paths.js';
import { copyOf, projectFiles, succeed } from './installing.js';
import { handOver, UNPRIVILEGED } from './unprivileged.js';

const linesOf = (name) =>
  readFileSync(join(ROOT, name), 'utf8')
    .replace(/^\s*#.*\n/gm, '')
    .replaceAll('\\\n', ' ')
    .split('\n')
    .filter(Boolean);

/** The files that .dockerignore lets through. It must be `*` and then plain exceptions. */
async function buildContext() {
  const [first, ...kept] = linesOf('.dockerignore');
  if (first !== '*' || !kept.every((line) => /^![\w./-]+$/.test(line)))
    throw new Error('.dockerignore is not understood');
  const files = await projectFiles();
  return copyOf(files.filter((file) => kept.some((line) => `!${file}/`.startsWith(`${line}/`))));
}

/** One stage, with a folder for its file system and this machine's Node for its base image. */
class Stage {
  root = scratchDir();
  workdir = '/';
  variables = {};
  /** The instructions that only describe the image. */
  settings = {};

  constructor(environment) {
    for (const folder of ['usr/local/bin', 'home']) mkdirSync(join(this.root, folder), { recursive: true });
    this.environment = { ...environment, HOME: join(this.root, 'home') };
  }

  /** Moves the image's paths into the folder, and gives `node`'s files to the user who runs the steps. */
  moved(text) {
    const { uid = process.getuid(), gid = process.getgid() } = UNPRIVILEGED;
    return text
      .replace(/(?<=^|[\s=])\/(?=(app|config|data|usr\/local)\b)/g, `${this.root}/`)
      .replace('-o node -g node', `-o ${uid} -g ${gid}`);
  }

  /** To spawn a program in this stage. */
  options(more = {}) {
    const PATH = [join(this.root, 'usr/local/bin'), this.environment.PATH].join(delimiter);
    const env = { ...this.environment, PATH, ...this.variables, ...more };
    return { cwd: join(this.root, this.workdir), env, ...UNPRIVILEGED };
  }

  copy(from, sources, target) {
    const destination = join(this.root, target.startsWith('/') ? '' : this.workdir, target);
    for (const source of sources.map((path) => join(from, path))) {
      const isIntoFolder = target.endsWith('/') && statSync(source).isFile();
      const path = isIntoFolder ? join(destination, basename(source)) : destination;
      mkdirSync(dirname(path), { recursive: true });
      cpSync(source, path, { recursive: true, verbatimSymlinks: true });
    }
  }
}

/** Carries out the Dockerfile without an engine, never as root, and gives its last stage. */
export async function buildImage(environment) {
  const [context, stages] = [await buildContext(), new Map()];
  let stage;
  for (const line of linesOf('Dockerfile')) {
    const [, instruction, rest] = /^(\w+)\s+(.*)$/.exec(line);
    const words = rest.split(/\s+/);
    if (instruction === 'FROM') {
      stages.set(words[2], (stage = new Stage(environment)));
    } else if (instruction === 'RUN') {
      handOver(stage.root);
      await succeed('sh', ['-c', stage.moved(rest)], stage.options());
    } else if (instruction === 'COPY') {
      const from = /--from=(\S+)/.exec(rest)?.[1];
      const paths = words.filter((word) => !word.startsWith('--'));
      stage.copy(from ? stages.get(from).root : context, paths.slice(0, -1), paths.at(-1));
    } else if (instruction === 'WORKDIR') {
      mkdirSync(join(stage.root, (stage.workdir = rest)), { recursive: true });
    } else if (instruction === 'ENV') {
      Object.assign(stage.variables, Object.fromEntries(words.map((pair) => stage.moved(pair).split('='))));
    } else if (['USER', 'VOLUME', 'EXPOSE', 'STOPSIGNAL'].includes(instruction)) {
      stage.settings[instruction] = rest;
    } else if (['ENTRYPOINT', 'CMD', 'HEALTHCHECK'].includes(instruction)) {
      // The JSON form: a shell in between would keep signals from the daemon.
      stage.settings[instruction] = JSON.parse(rest.slice(rest.indexOf('['))).map((word) =>
        stage.moved(word),
      );
    } else if (instruction !== 'ARG') {
      throw new Error(`${instruction} is not understood`);
    }
  }
  return stage;
}
