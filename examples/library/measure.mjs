// Sweeps bias on a calibrated station, and watches the raw sweeps as they are taken.
// Usage: node measure.mjs [BROKER_URL] [STATION]
/* global AbortController, console */
import { randomUUID } from 'node:crypto';
import process from 'node:process';
import { runJob, StationClient } from 'f50';

const [url = 'mqtt://127.0.0.1:1883', station = 'sim'] = process.argv.slice(2);
const id = `sweep-${randomUUID()}`;

// Ctrl-C aborts the job. Its result still comes, and says whether bias is off.
const stop = new AbortController();
process.on('SIGINT', () => stop.abort());

const client = await StationClient.connect({ url, station });
try {
  client.rawSweeps(id).subscribe(({ index, kind }) => console.error(`point ${index}: ${kind}`));
  const request = { id, grid: { vds: [1.5], ids: [0.008, 0.0174] } };
  const { outcome, biasOff, passed, error } = await runJob(client, 'measure', request, {
    signal: stop.signal,
    onPoint: ({ bias, noise }) => {
      const { frequencyHz, nfMinDb, sigma } = noise[noise.length - 1];
      const figure = `${nfMinDb.toFixed(2)} ± ${sigma.nfMinDb.toFixed(2)} dB`;
      console.log(`${(1000 * bias.ids).toFixed(1)} mA: NFmin ${figure} at ${frequencyHz / 1e9} GHz`);
    },
  });
  console.log(`${error?.message ?? outcome}; bias is ${biasOff ? 'off' : 'NOT confirmed off'}`);
  process.exitCode = passed && biasOff ? 0 : 1;
} finally {
  await client.close();
}
