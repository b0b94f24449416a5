// Builds dist/page/. The script is copied into every report, so the licences of its libraries go inside it.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const OUT = 'dist/page';

function notice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} is bundled into the page, and has no licence file`);
  return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}`;
}

/** esbuild leaves regular expressions unescaped, and one wide character makes the whole script slow to read and hash. */
function inAscii(script) {
  return script.replace(
    /[\u0080-\uffff]/g,
    (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function withNotices(script, { inputs }) {
  const folders = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map(notice).join('\n\n----\n\n');
  return `${inAscii(script)}/*! This page includes:\n\n${notices.replaceAll('*/', '* /')}\n*/\n`;
}

const { outputFiles, metafile } = buildSync({
  entryPoints: ['src/web/page/main.ts', 'src/web/page/style.css'],
  outdir: OUT,
  bundle: true,
  minify: true,
  target: 'es2023',
  metafile: true,
  write: false,
});
mkdirSync(OUT, { recursive: true });
for (const { path, text } of outputFiles) {
  const whole = path.endsWith('.js') ? withNotices(text, metafile.outputs[`${OUT}/main.js`]) : text;
  if (/<\/script|<\/style|<!--/i.test(whole)) throw new Error(`${path} cannot be put inside a page`);
  // A browser hashes the text with its line ends made uniform.
  writeFileSync(path, whole.replace(/\r\n?/g, '\n'));
}
