import { F50Error } from '../../errors.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../../extraction/options.js';
import { biasValue } from '../../formats/bias.js';
import type { ExportFormat } from '../../formats/export/format-names.js';
import type { FrequencyUnit } from '../../formats/read-options.js';
import { quoted } from '../../formats/text.js';

export interface ExtractFlags {
  sparams: string;
  nf: string[];
  out: string;
  device?: string;
  format?: ExportFormat[];
  json?: boolean;
  method?: string;
  order?: number;
  topology?: string;
  lumped?: boolean;
  temperature?: number;
  gateCurrent?: string;
  swapPorts?: boolean;
  sigmaEnr?: number;
  sigmaPathLoss?: number;
  sigmaReflection?: number;
  sigmaTemperature?: number;
  frequencyUnit?: FrequencyUnit;
  bias?: string[];
  dataset?: string;
}

export function extractionOptionsOf(flags: ExtractFlags): ExtractionOptions {
  const parsed = extractionOptionsSchema.safeParse({
    method: flags.method?.toLowerCase().replace('regularized', 'regularised'),
    order: flags.order,
    topology: flags.lumped ? 'lumped' : flags.topology,
    budget: {
      enrDb: flags.sigmaEnr,
      pathLossDb: flags.sigmaPathLoss,
      reflection: flags.sigmaReflection,
      temperatureK: flags.sigmaTemperature,
    },
  });
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new F50Error('bad-usage', `--${String(path[0])}: ${message}`);
}

export function gateCurrentOf({ gateCurrent }: ExtractFlags): number | undefined {
  const amperes = gateCurrent === undefined ? undefined : biasValue('igs', gateCurrent);
  if (gateCurrent === undefined || amperes !== undefined) return amperes;
  throw new F50Error(
    'bad-usage',
    `--gate-current: ${quoted(gateCurrent)} is no gate current in amperes; write it as in 2e-6 or 2uA`,
  );
}
