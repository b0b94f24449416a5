import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { fixture } from '../support/paths.js';

export const RELEASES = readdirSync(fixture('released'));

export const recorded = (release, name) =>
  JSON.parse(gunzipSync(readFileSync(fixture('released', release, `${name}.json.gz`))));
