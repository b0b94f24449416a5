// A user's strict TypeScript, checked against the installed package. Each expected error shows that a type is real.
import {
  extract,
  F50Error,
  readNoiseFigures,
  readTwoPort,
  resumeJob,
  runJob,
  StationClient,
  writeExports,
  type ErrorCode,
  type JobResult,
} from 'f50';

export async function fromFiles(): Promise<number[]> {
  const input = { sParameters: await readTwoPort('a.s2p'), noiseFigures: await readNoiseFigures('a.csv') };
  // @ts-expect-error There is no such method.
  extract(input, { method: 'best' });
  const result = extract({ ...input, device: { pads: { cpg: 2e-14 } } }, { method: 'paper' });
  await writeExports([{ jobId: 'a', index: 0, labels: {}, result }], ['csv'], 'out');
  return result.noise.map(({ sigma }) => sigma.nfMinDb);
}

export async function fromStation(heard: (value: number | null) => void): Promise<JobResult | ErrorCode> {
  const client = await StationClient.connect({ url: 'mqtt://broker.example', station: 'bench1' });
  client.rawSweeps().subscribe((sweep) => {
    if (sweep.kind === 'noise-powers') for (const { hot } of sweep.readings) heard(hot);
    // @ts-expect-error Only noise powers have readings.
    else heard(sweep.readings.length);
  });
  heard((await client.request('status', {})).status.queueLength);
  // @ts-expect-error A calibration takes no bias.
  await runJob(client, 'calibrate', { id: 'c', bias: [] });
  // @ts-expect-error A point needs vds.
  await runJob(client, 'measure', { id: 'm', bias: [{ ids: 0.01 }] });
  try {
    const result = await runJob(client, 'measure', { id: 'm', grid: { vds: [1.5], ids: [0.01] } });
    return result.outcome === 'interrupted' ? await resumeJob(client, result.id) : result;
  } catch (error) {
    if (error instanceof F50Error) return error.code;
    throw error;
  }
}
