// Run as a process, with a broker's URL and the name of a flood: a client that sends it until it is killed.
import { setTimeout as pause } from 'node:timers/promises';
import { FLOODS, sendFlood, type FloodName } from './floods.js';

const [url, name] = process.argv.slice(2);
if (!Object.hasOwn(FLOODS, name)) throw new Error(`There is no flood ${name}`);
process.stdin.resume().once('close', () => process.exit());
for (;;) await sendFlood(url, name as FloodName).catch(() => pause(10));
