import { Option } from 'commander';
import { PLANES } from '../../extraction/result/choices.js';
import { FORM_PARTS, PLAIN_FORM } from '../../fet/circuit/form.js';
import { oneOf } from './flag-values.js';

export const METHOD_HELP =
  'Fit the noise by this method: regularised (the default), paper, pospieszalski, pospieszalski-direct, or model-free for any two-port.';
export const ORDER_HELP =
  'Give the noise temperatures polynomials of this order in frequency. The default is 1.';
export const TOPOLOGY_HELP = 'Use the distributed or the lumped model.';

/** An empty F50_CONFIG, as a shell leaves it, names no file. */
export function configOption(help = 'Use this station file.'): Option {
  if (process.env.F50_CONFIG === '') delete process.env.F50_CONFIG;
  return new Option('--config <file>', help).env('F50_CONFIG');
}

export function planeOption(byDefault: string): Option {
  const help = `Give results at the probe tips, or with pads, leads and package de-embedded. The default is ${byDefault}.`;
  return new Option('--plane <plane>', help).choices(PLANES);
}

export function formOption(): Option {
  const help = `Fix the circuit's form: ${PLAIN_FORM}, or any of ${FORM_PARTS.join(', ')}. By default the data choose it.`;
  return new Option('--form <parts>', help).argParser((text) =>
    text
      .split(',')
      .map((name) => oneOf([PLAIN_FORM, ...FORM_PARTS], name))
      .filter((name) => name !== PLAIN_FORM),
  );
}

export function referenceOption(): Option {
  const help = 'Compare with the noise parameters in this Touchstone file, table or result.json.';
  return new Option('--reference <file>', help);
}
