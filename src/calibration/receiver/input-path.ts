import { F50Error } from '../../base/errors.js';
import { mean, median } from '../../numerics/statistics.js';
import { PATH } from '../../priors/calibration.js';
import { absSquared, complex, plain } from '../../rf/complex.js';
import { resampleOnePort, resampleTwoPort } from '../../rf/interpolate.js';
import { sourceReflection } from '../../rf/two-port.js';
import type { ComplexValue, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import { toDb } from '../../rf/units.js';

/** What goes on the noise source's connector, and its reflection if no file defines it. */
const CONNECTOR_STANDARDS = { open: 1, short: -1, load: 0 };
export type ConnectorStandard = keyof typeof CONNECTOR_STANDARDS;

function checkCredible(
  network: readonly TwoPortPoint[],
  leastGainDb: number,
  name: string,
  advice: string,
): void {
  const typical = (key: 's11' | 's21'): number => median(network.map((point) => absSquared(point[key])));
  const [gainDb, reflection] = [toDb(typical('s21')), Math.sqrt(typical('s11'))];
  const { mostGainDb, mostReflection } = PATH.credible;
  if (gainDb >= leastGainDb && gainDb <= mostGainDb && reflection <= mostReflection) return;
  throw new F50Error(
    'calibration-failed',
    `${name} has an S21 of ${gainDb.toFixed(1)} dB and an |S11| of ${reflection.toFixed(2)}: ${advice}`,
  );
}

/**
 * The thru as the calibration takes it. Reflections that the network analyzer's residuals could have made are taken to
 * be theirs, since they would otherwise pass into every reflection that is measured through it.
 */
export function thruFrom(measured: readonly TwoPortPoint[], residualReflection: number): TwoPortPoint[] {
  checkCredible(
    measured,
    PATH.credible.leastThruGainDb,
    'The thru',
    "check the contacts, the switches and the network analyzer's correction",
  );
  const reflection = Math.sqrt(mean(measured.flatMap(({ s11, s22 }) => [s11, s22].map(absSquared))));
  const none = { re: 0, im: 0 };
  return measured.map((point) =>
    reflection < PATH.residualSigmas * residualReflection ? { ...point, s11: none, s22: none } : point,
  );
}

/** What is on port 1 of a two-port, from the reflection at its port 2. */
export function behind(network: readonly TwoPortPoint[], seen: readonly OnePortPoint[]): OnePortPoint[] {
  const onGrid = resampleTwoPort(
    network,
    seen.map(({ frequencyHz }) => frequencyHz),
    'The two-port',
  );
  return seen.map(({ frequencyHz, s11 }, index) => ({
    frequencyHz,
    s11: sourceReflection(onGrid[index], s11),
  }));
}

/**
 * The path from the connector to the gate probe tip, by the three-term one-port method. A standard Γ is seen as
 * m = S22 + Γ·m·S11 − Γ·Δ, which is linear in S22, S11 and Δ = S11·S22 − S12·S21. The sign of S21 stays open, and
 * nothing depends on it.
 */
export function inputPathFrom(
  seenAtTip: Record<ConnectorStandard, readonly OnePortPoint[]>,
  defined: Partial<Record<ConnectorStandard, readonly OnePortPoint[]>> = {},
): TwoPortPoint[] {
  const gridHz = seenAtTip.load.map(({ frequencyHz }) => frequencyHz);
  const [open, short, load] = (['open', 'short', 'load'] as const).map((name) => {
    const ideal: ComplexValue = { re: CONNECTOR_STANDARDS[name], im: 0 };
    const actual = defined[name] && resampleOnePort(defined[name], gridHz, `The connector's ${name}`);
    return seenAtTip[name].map(({ s11 }, index) => {
      const gamma = complex(actual?.[index].s11 ?? ideal);
      return { seen: complex(s11), gamma, both: gamma.mul(s11) };
    });
  });
  const path = load.map((last, index): TwoPortPoint => {
    const [a, b] = [open[index], short[index]].map(({ seen, gamma, both }) => ({
      seen: seen.sub(last.seen),
      gamma: gamma.sub(last.gamma),
      both: both.sub(last.both),
    }));
    const determinant = b.both.mul(a.gamma).sub(a.both.mul(b.gamma));
    const s11 = b.seen.mul(a.gamma).sub(a.seen.mul(b.gamma)).div(determinant);
    const delta = a.both.mul(b.seen).sub(b.both.mul(a.seen)).div(determinant);
    const s22 = last.seen.sub(last.both.mul(s11)).add(last.gamma.mul(delta));
    const s21 = plain(s11.mul(s22).sub(delta).sqrt());
    return { frequencyHz: gridHz[index], s11: plain(s11), s12: s21, s21, s22: plain(s22) };
  });
  checkCredible(
    path,
    PATH.credible.leastPathGainDb,
    'The input path',
    "check that the open, the short and the load went on the noise source's connector, in that order",
  );
  return path;
}
