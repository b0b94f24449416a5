import { stringify } from 'yaml';
import { verdictOf } from '../../contract/dies.js';
import type { InputFile, Provenance } from '../../contract/messages.js';
import { oneLine } from '../../formats/text/text.js';
import type { Trace, TracedAttempt, TracedCheck } from '../../offline/stored/trace.js';
import type { TestedValue } from '../../pipeline/test-limits.js';
import { describeTest } from '../../pipeline/tested-values.js';

const UNRECORDED = 'not recorded';

const rangeText = ({ min, max }: Pick<TestedValue, 'min' | 'max'>): string =>
  [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`].filter(Boolean).join(', ');

function testText(test: TestedValue): string {
  const { title, unit } = describeTest(test);
  const value = test.value === undefined ? 'no value' : `${Number(test.value.toPrecision(5))} ${unit}`.trim();
  const limits = [rangeText(test), ...(test.bins ?? []).map((own) => `bin ${own.bin} ${rangeText(own)}`)];
  return `${title}: ${[value, ...limits].filter(Boolean).join('; ')}`;
}

const checkText = ({ id, kind, finishedAt, passed, message = '' }: TracedCheck): string =>
  `${kind === 'measure' ? 'reference device' : kind} ${id} at ${finishedAt} ${passed ? 'passed' : 'FAILED'}: ${message}`;

const fileText = ({ role, path, sha256 }: InputFile): string => `${role}: ${path}, sha256 ${sha256}`;

function instrumentLines({ instruments }: Provenance): string[] {
  return Object.entries(instruments).flatMap(([role, units]) =>
    units.map(
      ({ manufacturer, model, serial, firmware, address }) =>
        `${role}: ${manufacturer} ${model}, serial ${serial}, firmware ${firmware}, at ${address}`,
    ),
  );
}

function section(title: string, lines: readonly string[] | undefined, otherwise = 'none'): string[] {
  return lines?.length ? [`${title}:`, ...lines.map((line) => `  ${line}`)] : [`${title}: ${otherwise}`];
}

function calibrationLines({ calibration, provenance, checksBefore, checksAfter }: TracedAttempt): string[] {
  if (!calibration) return [`Calibration: ${provenance.calibration ?? 'none was used'}`];
  const { id, takenAt, temperatureK, setup, flags = [] } = calibration;
  const sinceChanged = calibration.provenance?.files?.filter(
    ({ sha256 }) => !provenance.files?.some((file) => file.sha256 === sha256),
  );
  return [
    ...section(`Calibration ${id}, taken ${takenAt} at ${temperatureK} K`, [
      ...Object.entries(setup).map((entry) => entry.join(': ')),
      ...(sinceChanged ?? []).map((file) => `then ${fileText(file)}`),
      ...flags.map(({ code, message }) => `warning: ${message} [${code}]`),
    ]),
    ...section('Checks of it before', checksBefore.map(checkText)),
    ...section('Checks of it after', checksAfter.map(checkText)),
  ];
}

function attemptLines(own: TracedAttempt): string[] {
  const { attempt, finishedAt = 'not yet', points, provenance, warnings } = own;
  const { station, software, temperatureK, sourceSensorK, noiseSource, files } = provenance;
  return [
    '',
    `Attempt ${attempt}, ended ${finishedAt}${points.length > 0 ? `, measured points ${points.join(', ')}` : ''}`,
    `Station ${station} at ${temperatureK} K, with f50 ${software}`,
    `Noise source: serial number ${noiseSource?.serial ?? UNRECORDED}; due date ${noiseSource?.due ?? UNRECORDED}${sourceSensorK ? `; ${sourceSensorK} K by its sensor` : ''}`,
    ...warnings.map(({ code, message }) => `  warning: ${message} [${code}]`),
    ...calibrationLines(own),
    ...section('Files', files?.map(fileText), UNRECORDED),
    ...section('Instruments', instrumentLines(provenance)),
  ];
}

function planLines(plan: unknown): string[] {
  const { files, ...parts } = plan as Record<string, unknown>;
  const flow = (value: unknown): string => stringify(value, { collectionStyle: 'flow', lineWidth: 0 }).trim();
  return Object.entries(parts).flatMap(([key, part]) =>
    part instanceof Object && !Array.isArray(part)
      ? Object.entries(part).map(([name, value]) => `${key}.${name}: ${flow(value)}`)
      : `${key}: ${flow(part)}`,
  );
}

export function traceText({ job, failures = [], plan, attempts }: Trace): string {
  const { id, kind, acceptedAt, labels, bin, recipe, device, doubt, error, tests } = job;
  const reasons = [doubt, error?.message, ...failures].filter((reason) => reason !== undefined);
  return [
    `Job ${id}: ${kind}, accepted ${acceptedAt}`,
    ...section(
      'Labels',
      Object.entries(labels).map((entry) => entry.join('=')),
    ),
    `Result: ${verdictOf(job)}${bin === undefined ? '' : `, bin ${bin}`}`,
    ...reasons.map((reason) => `  ${reason}`),
    ...(tests ? section('Tested values', tests.map(testText)) : []),
    ...section(
      `Recipe ${recipe ?? '(none)'} and device ${device ?? '(none)'}, as settled with the request`,
      planLines(plan),
    ),
    ...(attempts.length > 0 ? attempts.flatMap(attemptLines) : ['It has not reached the instruments.']),
  ]
    .map(oneLine)
    .join('\n');
}
