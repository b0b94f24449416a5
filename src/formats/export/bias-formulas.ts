import { LEAST_BIAS, type Smoothness, type Surface } from '../../extraction/bias/surfaces.js';
import { atLeast, expression, Expression, plus, times, type Value } from './expression.js';
import { PARAMETER_PREFIX } from './netlist.js';

/** The weights of a very smooth surface cancel one another, so they need every digit. */
const exact = (value: number): Expression => new Expression(`(${value})`);

/** Writes surfaces over bias as a subcircuit's `.param` statements. */
export class BiasFormulas {
  readonly statements: string[] = [];
  private readonly correlations = new Map<string, Expression[]>();

  /** `bias` is the value along each axis of the space. */
  constructor(private readonly bias: readonly Value[]) {}

  /** A parameter that inner subcircuits can have too. */
  named(name: string, value: Value): Value {
    return typeof value === 'number'
      ? value
      : this.define(PARAMETER_PREFIX + name.replace('.', '_').toLowerCase(), value);
  }

  of(surface: Surface): Value {
    const { kriging, values, offset } = surface;
    const isLevel = values.residuals.every((residual) => Math.abs(residual) <= 1e-9 * Math.abs(values.mean));
    if (isLevel) return offset === undefined ? values.mean : Math.exp(values.mean) - offset;
    const weights = kriging.weightsOf(values);
    const smooth = plus(
      exact(values.mean),
      ...this.correlationsOf(surface).map((each, k) => times(exact(weights[k]), each)),
    );
    return offset === undefined ? smooth : expression`(exp(${smooth}) - ${offset})`;
  }

  private define(name: string, { text }: Expression): Expression {
    this.statements.push(`.param ${name}={${text}}`);
    return new Expression(name);
  }

  /** With each measured bias, as `correlation` in numerics/kriging.ts gives it. */
  private correlationsOf({ scales, kriging }: Smoothness): Expression[] {
    const key = JSON.stringify(scales);
    const known = this.correlations.get(key);
    if (known) return known;
    const id = this.correlations.size;
    const coordinates = scales.map(({ length, isLog }, axis) => {
      const value = isLog
        ? expression`ln(${atLeast(LEAST_BIAS, expression`abs(${this.bias[axis]})`)})`
        : this.bias[axis];
      return expression`${value}/${exact(length)}`;
    });
    const own = kriging.points.map((point, k) => {
      const squares = point.map((at, axis) => {
        const apart = expression`(${coordinates[axis]} - ${exact(at)})`;
        return times(apart, apart);
      });
      const r = this.define(`r${id}_${k}`, expression`sqrt(5*${plus(...squares)})`);
      return expression`(1+${r}+${r}*${r}/3)*exp(0-${r})`;
    });
    this.correlations.set(key, own);
    return own;
  }
}
