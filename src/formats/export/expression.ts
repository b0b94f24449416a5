import { formatNumber } from '../text/text.js';

/** A value that the simulator works out from a subcircuit's parameters. */
export class Expression {
  constructor(readonly text: string) {}
}

export type Value = number | Expression;

/** A model in which any element may be an expression. */
export type WithExpressions<Model> = {
  [Key in keyof Model]: NonNullable<Model[Key]> extends number ? Value : WithExpressions<Model[Key]>;
};

function textOf(value: Value): string {
  if (value instanceof Expression) return value.text;
  return value < 0 ? `(${formatNumber(value)})` : formatNumber(value);
}

/** As in expression`exp(${x})`. */
export function expression(parts: TemplateStringsArray, ...values: Value[]): Expression {
  return new Expression(String.raw({ raw: parts }, ...values.map(textOf)));
}

const areNumbers = (values: Value[]): values is number[] =>
  values.every((value) => typeof value === 'number');

export function times(...factors: Value[]): Value {
  if (areNumbers(factors)) return factors.reduce((a, b) => a * b);
  return factors.includes(0)
    ? 0
    : new Expression(
        `(${factors
          .filter((factor) => factor !== 1)
          .map(textOf)
          .join('*')})`,
      );
}

export function plus(...terms: Value[]): Value {
  return areNumbers(terms)
    ? terms.reduce((a, b) => a + b)
    : new Expression(`(${terms.map(textOf).join(' + ')})`);
}

export function over(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number') return a / b;
  return a === 0 || b === 1 ? a : expression`(${a}/${b})`;
}

export const root = (a: Value): Value => (typeof a === 'number' ? Math.sqrt(a) : expression`sqrt(${a})`);

export const atLeast = (least: number, a: Value): Value =>
  typeof a === 'number' ? Math.max(least, a) : expression`max(${least},${a})`;
