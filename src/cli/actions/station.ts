import { F50Error } from '../../base/errors.js';
import { listenForStop } from '../../base/stop-signal.js';
import { readStationFile, writeStationTemplate } from '../../config/station-file.js';
import { BESIDE_DAEMON, examineStation, replayTranscript } from '../../daemon/doctor/doctor.js';
import { Transcript } from '../../daemon/doctor/transcript.js';
import { oneLine } from '../../formats/text/text.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';

export async function init(path: string): Promise<void> {
  await writeStationTemplate(path);
  console.log(
    `Wrote ${path}. Put in your addresses, limits and files, then run: f50 doctor --config ${path}`,
  );
}

const MARKS = { ok: 'ok     ', warning: 'warning', problem: 'PROBLEM' } as const;

interface DoctorFlags {
  config?: string;
  replay?: string;
  transcript?: string;
  thru?: boolean;
}

async function findingsFor(
  flags: DoctorFlags,
  transcript: Transcript,
  signal: AbortSignal,
): Promise<ReturnType<typeof examineStation>> {
  if (flags.replay !== undefined) return replayTranscript(flags.replay, signal);
  if (flags.config === undefined) throw new F50Error('bad-usage', 'give --config <file>, or --replay <file>');
  return examineStation(
    await readStationFile(flags.config),
    { transcript, onThru: flags.thru ?? false },
    signal,
  );
}

export async function doctor(flags: DoctorFlags): Promise<void> {
  const { signal } = listenForStop();
  const transcript = new Transcript();
  const findings = await findingsFor(flags, transcript, signal);
  const say = (line: string): void => {
    console.log(oneLine(line));
    transcript.add(oneLine(line));
  };
  let [problems, verdict] = [0, 'The station is ready.'];
  try {
    for await (const finding of findings) {
      const { level, subject, message, fix } = finding;
      if (finding === BESIDE_DAEMON) verdict = 'The file is sound.';
      say(`${MARKS[level]} ${subject}: ${message}`);
      if (fix) say(`        fix: ${fix}`);
      if (level === 'problem') problems++;
    }
    say(problems === 0 ? verdict : `${problems} to fix.`);
  } catch (error) {
    throw signal.aborted ? new F50Error('aborted', 'the checks were stopped') : error;
  } finally {
    if (flags.transcript !== undefined) await writeFileAtomically(flags.transcript, transcript.toString());
  }
  process.exitCode = problems === 0 ? 0 : 1;
}
