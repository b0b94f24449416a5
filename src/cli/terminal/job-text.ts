import type { JobResult, PointSummary, Progress, Status } from '../../contract/messages.js';
import { PLANE_NAMES } from '../../extraction/result/choices.js';
import { oneLine } from '../../formats/text/text.js';
import { DC_LABELS } from '../../pipeline/dc-labels.js';
import { absSquared } from '../../rf/complex.js';
import type { PointBias, TwoPortPoint } from '../../rf/types.js';
import { formatGhz, toDb } from '../../rf/units.js';

export function biasText({ vds, vgs, ids, igs, atDevice }: PointBias): string {
  const [mA, microA] = [(ids * 1e3).toFixed(2), (igs * 1e6).toFixed(2)];
  const own = atDevice
    ? ` (at the device: Vds ${atDevice.vds.toFixed(3)} V, Vgs ${atDevice.vgs.toFixed(3)} V)`
    : '';
  return `Vds ${vds.toFixed(3)} V, Vgs ${vgs.toFixed(3)} V, Ids ${mA} mA, Igs ${microA} µA${own}`;
}

export function timeLeftText(timeLeftS = 0): string {
  return timeLeftS > 0 ? `, about ${Math.ceil(timeLeftS)} s left` : '';
}

export function progressText({ step, standard, done, total, timeLeftS }: Progress): string {
  const count = total > 0 ? `, ${done} of ${total} done` : '';
  return `${step}${standard ? ` ${standard}` : ''}${count}${timeLeftText(timeLeftS)}`;
}

function pointText({ index, bias, nfMinDb, sigmaDb, flags = [], plane, error }: PointSummary): string {
  const noise =
    nfMinDb === undefined
      ? 'not yet extracted'
      : `mean NFmin ${nfMinDb.toFixed(3)} ± ${(sigmaDb ?? NaN).toFixed(3)} dB${plane === 'device' ? ` ${PLANE_NAMES.device}` : ''}`;
  const parts = [
    bias && biasText(bias),
    error ? `${error.message} [${error.code}]` : noise,
    flags.join(', '),
  ];
  return `  point ${index}: ${parts.filter(Boolean).join('; ')}`;
}

/** The mean errors of gain, which are those that tell when to calibrate again. */
function benchText(bench: JobResult['bench']): string | undefined {
  const parts = (bench?.errors ?? []).flatMap(({ source, unit, mean, sigma }) =>
    unit === 'dB' && mean !== undefined ? [`${source} ${mean.toFixed(2)} ± ${sigma.toFixed(2)} dB`] : [],
  );
  return parts.length > 0 ? `  the bench's gain errors, as fitted: ${parts.join(', ')}` : undefined;
}

const DC_SCALES = {
  idssA: [1e3, 'm'],
  pinchOffV: [1, ''],
  gmMaxS: [1e3, 'm'],
  gateLeakageA: [1e6, 'µ'],
} as const;

function dcText(dc: NonNullable<JobResult['dc']>): string {
  const parts = DC_LABELS.flatMap(([key, name, unit]) => {
    const [value, [scale, prefix]] = [dc[key], DC_SCALES[key]];
    return value === undefined ? [] : `${name} ${Number((scale * value).toPrecision(4))} ${prefix}${unit}`;
  });
  return `  ${parts.join('; ')}`;
}

function lossText({ frequencyHz, s21 }: TwoPortPoint): string {
  return `${(-toDb(absSquared(s21))).toFixed(2)} dB at ${formatGhz(frequencyHz)}`;
}

function calibrationLines({
  conditioning,
  scatterDb,
  residuals,
  inputPath,
  coverage,
}: NonNullable<JobResult['calibration']>): string[] {
  return [
    `  conditioning: median ${conditioning.median.toFixed(2)}, worst ${conditioning.worst.toFixed(2)}`,
    ...(inputPath
      ? [`  input path, as measured: ${lossText(inputPath[0])}, ${lossText(inputPath[inputPath.length - 1])}`]
      : []),
    ...(coverage
      ? [
          `  with ${coverage.terminations.join(', ')}, the sources settle four noise parameters at ${(100 * coverage.settledShare).toFixed(0)} % of the frequencies (conditioning ${coverage.conditioning.toFixed(1)})`,
        ]
      : []),
    `  scatter of one reading: ${scatterDb.toFixed(4)} dB`,
    ...residuals.map(
      ({ standard, rmsDb, worstDb }) =>
        `  ${standard}: residual ${rmsDb.toFixed(4)} dB rms, ${worstDb.toFixed(4)} dB at worst`,
    ),
  ];
}

/** What a stored result says of bias is history. */
export function resultText(result: JobResult, { isStored = false } = {}): string {
  const { id, outcome, passed, bin, biasOff, points = [], best, calibration, check, device, error } = result;
  const verdict = [
    outcome,
    outcome === 'completed' && (passed ? 'passed' : 'NOT passed'),
    bin !== undefined && `bin ${bin}`,
    result.undecided && 'undecided because of the bench',
  ];
  const now = biasOff ? 'bias is off' : 'BIAS IS NOT CONFIRMED OFF';
  const state = isStored ? `ended ${result.finishedAt}; f50 status says whether bias is off now` : now;
  return [
    `${id}: ${verdict.filter(Boolean).join(', ')}; ${state}`,
    result.doubt && `  IN DOUBT: ${result.doubt}`,
    result.dc && dcText(result.dc),
    ...points.map(pointText),
    best &&
      points.length > 1 &&
      `  lowest noise${result.bestBy === 'noiseMeasure' ? ' measure' : ''}: point ${best.index}`,
    benchText(result.bench),
    ...(calibration ? calibrationLines(calibration) : []),
    check?.passed && `  ${check.message}`,
    device && `  saved device ${device.name} as ${device.path}`,
    ...(result.flags ?? []).map((flag) => `  warning: ${flag.message} [${flag.code}]`),
    ...(result.failures ?? []).map((failure) => `  failed: ${failure}`),
    error && `  error: ${error.message} [${error.code}]`,
  ]
    .filter((line) => typeof line === 'string')
    .map(oneLine)
    .join('\n');
}

export function statusText(status: Status): string {
  const { station, activity, bias, job, queueLength, fault, alarm, calibration, instruments } = status;
  return [
    `${station}: ${activity}, bias ${bias}, ${queueLength} queued`,
    alarm.error && `  ALARM since ${String(alarm.since)}: ${alarm.error.message}`,
    fault && `  halted: ${fault.message} [${fault.code}]`,
    status.reservedBy && `  reserved by ${status.reservedBy}`,
    calibration.expiresSoon && '  warning: the calibration expires soon',
    status.overdueSource && `  warning: ${status.overdueSource}`,
    status.reloadPending && '  a reload waits for the running job',
    job && `  ${job.kind} ${job.id}: ${progressText(job)}`,
    `  calibration: ${calibration.error?.message ?? `${String(calibration.id)}, valid until ${String(calibration.expiresAt)}`}`,
    ...Object.entries(instruments).flatMap(([role, list]) =>
      list.map(({ model, address }) => `  ${role}: ${model} at ${address}`),
    ),
  ]
    .filter((line) => typeof line === 'string')
    .map(oneLine)
    .join('\n');
}
