// Builds dist/page/. The script is copied into every report, so the licences of its libraries go inside it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { noticesOf } from './notices.js';

const OUT = 'dist/page';

/** esbuild leaves regular expressions unescaped, and one wide character makes the whole script slow to read and hash. */
function inAscii(script) {
  return script.replace(
    /[\u0080-\uffff]/g,
    (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

const { outputFiles, metafile } = buildSync({
  entryPoints: { main: 'src/web/page/main.ts', style: 'src/web/page/styles/style.css' },
  outdir: OUT,
  bundle: true,
  minify: true,
  target: 'es2023',
  metafile: true,
  write: false,
});
mkdirSync(OUT, { recursive: true });
for (const { path, text } of outputFiles) {
  const whole = path.endsWith('.js') ? inAscii(text) + noticesOf(metafile.outputs[`${OUT}/main.js`]) : text;
  if (/<\/script|<\/style|<!--/i.test(whole)) throw new Error(`${path} cannot be put inside a page`);
  // A browser hashes the text with its line ends made uniform.
  writeFileSync(path, whole.replace(/\r\n?/g, '\n'));
}
