import type { Command } from 'commander';
import { lazily } from './lazily.js';

export function addShellCommand(program: Command): void {
  program
    .command('shell')
    .description('Extract pads and access elements from cold-FET sweeps or dummies, into a device file')
    .option('--pinched <files...>', 'S-parameters with no drain voltage and the gate below threshold')
    .option('--forward <files...>', 'S-parameters with no drain voltage and the channel open')
    .option('--open <file>', 'S-parameters of the open dummy')
    .option('--short <file>', 'S-parameters of the short dummy')
    .option('--sparams <file>', 'a multi-bias MDIF or MDM file; its sweeps at vds = 0 are the cold ones')
    .option('--device <file>', 'geometry, layout and any values to hold')
    .option('--swap-ports', 'the gate is on port 2 in every file')
    .option('--dataset <name>', 'the matrix to read where a multi-bias file holds several')
    .option('--circuits <file>', 'also fit every hot bias of --sparams, into this CSV file')
    .requiredOption('--out <file>', 'the device file to write: YAML if so named, else JSON')
    .action(lazily(async () => (await import('./run-shell.js')).runShell));
}
