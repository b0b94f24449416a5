import { F50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { listenForStop } from '../../base/stop-signal.js';
import { readStationFile, writeStationTemplate } from '../../config/station-file.js';
import { examineStation } from '../../daemon/doctor/doctor.js';
import { oneLine } from '../../formats/text/text.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';

export async function init(path: string): Promise<void> {
  await writeStationTemplate(path);
  console.log(
    `Wrote ${path}. Put in your addresses, limits and files, then run: f50 doctor --config ${path}`,
  );
}

const MARKS = { ok: 'ok     ', warning: 'warning', problem: 'PROBLEM' } as const;

export async function doctor(flags: { config: string; transcript?: string }): Promise<void> {
  const config = await readStationFile(flags.config);
  const { signal } = listenForStop();
  const transcript = [
    `f50 ${VERSION}, Node ${process.version} on ${process.platform}, ${new Date().toISOString()}`,
  ];
  const say = (line: string): void => {
    console.log(oneLine(line));
    transcript.push(oneLine(line));
  };
  let problems = 0;
  const findings = examineStation(
    config,
    ({ instrument, direction, text }) =>
      transcript.push(oneLine(`    ${instrument} ${direction === 'sent' ? '<-' : '->'} ${text}`)),
    signal,
  );
  try {
    for await (const { level, subject, message, fix } of findings) {
      say(`${MARKS[level]} ${subject}: ${message}`);
      if (fix) say(`        fix: ${fix}`);
      if (level === 'problem') problems++;
    }
    say(problems === 0 ? 'The station is ready.' : `${problems} to fix.`);
  } catch (error) {
    throw signal.aborted ? new F50Error('aborted', 'the checks were stopped') : error;
  } finally {
    if (flags.transcript !== undefined)
      await writeFileAtomically(flags.transcript, `${transcript.join('\n')}\n`);
  }
  process.exitCode = problems === 0 ? 0 : 1;
}
