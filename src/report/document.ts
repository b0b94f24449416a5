import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { F50Error, messageOf } from '../base/errors.js';
import { packageFile } from '../base/package-info.js';

export interface PageDocument {
  html: string;
  /** Its content security policy: only this script and this style may run. */
  policy: string;
}

async function builtPart(name: string): Promise<string> {
  try {
    return await readFile(packageFile(`dist/page/${name}`), 'utf8');
  } catch (cause) {
    throw new F50Error('internal', `the page is not built; run npm run build: ${messageOf(cause)}`, {
      cause,
    });
  }
}

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The page as one file. With `blocks` it is a report; they are base64, so no user's text is ever markup. */
export async function pageDocument(blocks?: readonly string[]): Promise<PageDocument> {
  const [script, style] = await Promise.all([builtPart('main.js'), builtPart('style.css')]);
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    `connect-src ${blocks ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  const html = [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    '<title>f50</title><link rel="icon" href="data:,">',
    `<style>${style}</style></head><body>`,
    '<noscript>This page draws its plots with JavaScript.</noscript>',
    ...(blocks ?? []).map((block) => `<script type="application/gzip">${block}</script>`),
    `<script>${script}</script>`,
    '</body></html>\n',
  ].join('\n');
  return { html, policy };
}
