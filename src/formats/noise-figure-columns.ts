import { option } from '../base/option-names.js';
import { BIAS_SETTING_COLUMNS, biasSettingOf, roughBias } from './multi-bias/bias.js';
import { columnOption } from './table/column-choice.js';
import {
  degreesColumn,
  FREQUENCY_COLUMN,
  smallColumn,
  squeeze,
  wordsOf,
  type Column,
} from './table/columns.js';
import type { Doubt, RawTable, TableShape } from './table/shape.js';
import { listed, quoted } from './text/text.js';

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`);
const MEASURED = '(measured|meas|dut|corrected|corr)?';
const measured = (names: string): string => `${MEASURED}(${names})(50(ohms?|ω)?)?${MEASURED}`;
const SOURCE =
  '((source|src)?(gamma|reflection(coeff|coefficient)?|gs)(s|src|source)?|(noise)?(source|src)(s11|rho|refl)|(s11|rho|refl)(source|src))';
const ofSource = (part: string): string => `${SOURCE}(${part})|(${part})${SOURCE}`;

const kinds = {
  frequency: FREQUENCY_COLUMN,
  ...BIAS_SETTING_COLUMNS,
  // The PNA adds a trace's format to its name, and R&S analysers put format and number before it.
  db: smallColumn(
    whole(`(tr\\d+)?${measured('nf|nfig|noisefig|noisefigure|rauschzahl')}(logmag)?|dbtrc\\d+nf(21)?`),
    'db',
  ),
  // F and F50 are written for both the ratio and its decibels, so they need their unit.
  fDb: { ...smallColumn(whole(measured('f')), 'db'), usualUnit: undefined },
  factor: smallColumn(
    whole(`(${measured('nf|f|noisefigure')})(lin|linear|ratio|linmagu?)|noisefactor(f|50)?`),
    '',
    'lin',
    'linear',
    'ratio',
  ),
  kelvin: {
    names: whole(
      measured('t(?=50)|te|tn|teff|tnoise|(effective|equivalent)?noisetemp(erature)?(te)?') + '(linmag)?',
    ),
    units: new Map([
      ['k', 1],
      ['kelvin', 1],
    ]),
    usualUnit: 'k',
  },
  gammaRe: smallColumn(whole(ofSource('re|real')), ''),
  gammaIm: smallColumn(whole(ofSource('im|imag|imaginary')), ''),
  gammaMagnitude: smallColumn(whole(ofSource('mag|magnitude|abs')), '', 'lin'),
  gammaDb: smallColumn(whole(`(${ofSource('(log)?mag|magnitude')}|${SOURCE})db|db${SOURCE}`), 'db'),
  gammaDegrees: degreesColumn(whole(`${ofSource('ang|angle|phase|arg')}|${SOURCE}deg`)),
  sigma: smallColumn(whole('(nf)?(sigma|sd|std|stdev|stddev|standarddeviation)(nf)?'), 'db'),
};
export type NoiseFigureKey = keyof typeof kinds;
type Columns = readonly Column<NoiseFigureKey>[];

/** In the order of preference. */
export const NOISE_KEYS = ['db', 'fDb', 'factor', 'kelvin'] as const;

const NOISE_FIGURE_WORD =
  /\b(nf(?!min|opt|unc(?!orr|al)|err|lim|sim|fit|a\b)\w*|f50|noise ?(fig|figure|factor)|rauschzahl)\b/;
const NOISE_TEMPERATURE_WORD = /\b(te|t ?eff|noise ?temp\w*)\b/;
const RAW_WORD = /raw\b|uncorr|uncal/;
/** Such a column says of itself that it is no reading of this device's noise figure. */
const OTHER_NOISE_WORD =
  /\b(min|minimum|opt|unc|uncert|uncertainty|err|error|delta|sigma|std|limit|spec|sim|simulated|model|modell?ed|fit|fitted|residual|receiver|rx|system|sys|enr|stage|pass|ok|status|flag|margin|target)\b/;
const REFLECTION_WORD =
  /\b(s ?1 ?1|rho|refl\w*|v?swr|return loss|[zyrx] ?(s|src|source)|impedance|tuner|gs|(source|src) (z|y|r|x|rl|match))\b/;
const PART_WORD = /\b(mag|magnitude|phase|ang|angle|theta|phi|re|im|real|imag)\b/;
const OTHER_PORT_WORD = /opt|out|load|gain|s ?(21|12|22)|\b(nf|noise(?! source)|t ?eff|te)\b/;
const SECOND_PART_WORD = /\b(phase|ang|angle|arg|theta|phi|deg|rad|im|imag|imaginary|xs)\b/;
const VITAL = /^(?!.*(opt|out|load))(.*(gamma|reflection|sigma)|[zy]s(ource)?(re|im|mag|ang))/;

function rivalDoubts(leftOut: readonly string[], columns: Columns): Doubt[] {
  const [used, ...others] = NOISE_KEYS.flatMap((key) => columns.filter((column) => column.key === key));
  if (used.named) return [];
  const lookalikes = leftOut.filter((heading) => {
    const words = wordsOf(heading);
    const isNoise =
      NOISE_FIGURE_WORD.test(words) || (used.key === 'kelvin' && NOISE_TEMPERATURE_WORD.test(words));
    return isNoise && !OTHER_NOISE_WORD.test(words) && !SECOND_PART_WORD.test(words);
  });
  const rivals = [...others.filter(({ key }) => key === 'fDb').map(({ heading }) => heading), ...lookalikes];
  if (rivals.length === 0) return [];
  const option = columnOption('nf', rivals[0]);
  if (rivals.every((heading) => RAW_WORD.test(wordsOf(heading))))
    return [
      {
        cause: `${quoted(used.heading)} is read, and not ${quoted(rivals[0])}; ${option} chooses that`,
        refuses: false,
      },
    ];
  const all = listed([used.heading, ...rivals].map(quoted));
  return [{ cause: `${all} could each be the noise figure; choose one, as with ${option}`, refuses: true }];
}

/** A whole complex number is refused. A magnitude alone could not be used, so it only earns a warning. */
function reflectionDoubts(leftOut: readonly string[], columns: Columns, { isTraces }: RawTable): Doubt[] {
  if (columns.some(({ key }) => key.startsWith('gamma'))) return [];
  const spelled = leftOut.map((heading) => ({ heading, words: wordsOf(heading).replace('s11', ' s11 ') }));
  const hasDeviceS11 = isTraces || spelled.some(({ words }) => /s ?(21|12|22)/.test(words));
  const found = spelled.filter(({ words }) => {
    const isDevices =
      /s ?1 ?1/.test(words) && !/source|src/.test(words) && (hasDeviceS11 || /dut/.test(words));
    // Any complex trace of an instrument has a real part or a phase.
    const suggests = REFLECTION_WORD.test(words) || (!isTraces && PART_WORD.test(words));
    return suggests && !OTHER_PORT_WORD.test(words) && !isDevices;
  });
  if (found.length < 2 && !found.some(({ words }) => REFLECTION_WORD.test(words) || /source|src/.test(words)))
    return [];
  const headings = found.map(({ heading }) => heading);
  const ignoring = headings.slice(0, 2).map((heading) => columnOption('ignore', heading));
  const cause =
    `${listed(headings.map(quoted))} may be the source's reflection, which is otherwise taken as 0; name its parts ` +
    `with ${option('column', 'gamma_mag=HEADING')} and gamma_angle (or gamma_re and gamma_im), or give ${ignoring.join(' ')}`;
  return [{ cause, refuses: found.length > 1 && found.some(({ words }) => SECOND_PART_WORD.test(words)) }];
}

function vitalDoubts(leftOut: readonly string[]): Doubt[] {
  return leftOut
    .filter((heading) => VITAL.test(squeeze(heading)))
    .map((heading) => ({
      cause: `the column ${quoted(heading)} is not understood; name it as in "${EXAMPLE}" or with ${option('column')}, or give ${columnOption('ignore', heading)}`,
      refuses: true,
    }));
}

/** Whether the source's reflection is read as magnitude and angle. */
export function isPolar(columns: ReadonlyMap<NoiseFigureKey, Column<NoiseFigureKey>>): boolean {
  const polar = (['gammaMagnitude', 'gammaDb', 'gammaDegrees'] as const).flatMap(
    (key) => columns.get(key) ?? [],
  );
  return (
    polar.some(({ named }) => named) ||
    (polar.length > 0 && !columns.has('gammaRe') && !columns.has('gammaIm'))
  );
}

const EXAMPLE = 'frequency_hz,nf_db,gamma_re,gamma_im,sigma_db';

export const NOISE_FIGURE_TABLE: TableShape<NoiseFigureKey> = {
  subject: 'noise figures',
  kinds,
  needs: [['frequency'], NOISE_KEYS],
  // An analyser's other windows show the same measurement as a temperature.
  isWhole: (columns, { isTraces }) => isTraces === true && columns.some(({ key }) => key === 'db'),
  quantities: {
    frequency: ['frequency'],
    nf: NOISE_KEYS,
    noise_factor: ['factor'],
    noise_temperature: ['kelvin'],
    gamma_re: ['gammaRe'],
    gamma_im: ['gammaIm'],
    gamma_mag: ['gammaMagnitude', 'gammaDb'],
    gamma_angle: ['gammaDegrees'],
    sigma: ['sigma'],
    vgs: ['vgs'],
    vds: ['vds'],
    ids: ['ids'],
  },
  unheaded: ['frequency', 'db'],
  doubts: (leftOut, columns, table) => [
    ...vitalDoubts(leftOut),
    ...rivalDoubts(leftOut, columns),
    ...reflectionDoubts(leftOut, columns, table),
  ],
  unused: (columns) => {
    const [, ...noise] = NOISE_KEYS.filter((key) => columns.has(key));
    const polar = ['gammaMagnitude', 'gammaDb', 'gammaDegrees'] as const;
    return [...noise, ...(isPolar(columns) ? (['gammaRe', 'gammaIm'] as const) : polar)];
  },
  settingOf: (values) => {
    const { frequency, gammaRe, gammaIm, gammaMagnitude, gammaDb, gammaDegrees } = values;
    return [
      frequency,
      gammaRe,
      gammaIm,
      gammaMagnitude,
      gammaDb,
      gammaDegrees,
      roughBias(biasSettingOf(values)),
    ].join();
  },
  example: EXAMPLE,
};
