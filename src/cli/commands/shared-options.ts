import { Option } from 'commander';
import { PLANES } from '../../extraction/result/choices.js';

/** An empty F50_CONFIG, as a shell leaves it, names no file. */
export function configOption(help = 'the station file'): Option {
  if (process.env.F50_CONFIG === '') delete process.env.F50_CONFIG;
  return new Option('--config <file>', help).env('F50_CONFIG');
}

export function planeOption(byDefault: string): Option {
  const help = `give results at the probe tips, or without pads, leads and package (default: ${byDefault})`;
  return new Option('--plane <plane>', help).choices(PLANES);
}
