import type { BiasModel } from '../../extraction/bias/bias-model.js';
import type { Plane } from '../../extraction/result/choices.js';
import { BIAS_DEPENDENT } from '../../fet/circuit/elements.js';
import { resized, sizePowers, withoutPads } from '../../fet/circuit/reshape.js';
import { sizeText } from '../../fet/circuit/size-text.js';
import type { Sigma } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import { BiasFormulas } from './bias-formulas.js';
import { sourcesOverBias } from './bias-sources.js';
import { atLeast, expression, Expression, over, root, times, type Value } from './expression.js';
import { fetSubcircuits, netlistText, type SpiceModel } from './fet-netlist.js';
import { EXPORT_ORIGIN } from './record.js';

const NAME = 'fet';

const raised = (ratio: Value, power: number): Value => (power < 0 ? over(1, ratio) : power > 0 ? ratio : 1);

function parametricModel(
  model: BiasModel,
  plane: Plane,
  formulas: BiasFormulas,
  [more, longer]: Value[],
): SpiceModel {
  const { model: measured } = model.resultAt(model.space.places[0]);
  const sized = measured.geometry ? resized(measured, measured.geometry) : measured;
  const { noise, geometry, ...circuit } = plane === 'device' ? withoutPads(sized) : sized;
  const valueOf = (path: string, fixed: number): Value => {
    const element = model.elements.find((each) => each.path === path);
    if (!element) return fixed;
    const smooth = formulas.of(element.surface);
    const bounded = element.least === 0 ? atLeast(0, smooth) : smooth;
    return element.most < Infinity && typeof bounded !== 'number'
      ? expression`min(${element.most},${bounded})`
      : bounded;
  };
  const sections = (['access', ...BIAS_DEPENDENT] as const).flatMap((section) => {
    const elements = Object.entries<number>(circuit[section] ?? {}).map(([name, fixed]) => {
      const [path, [ofFingers, ofWidth]] = [`${section}.${name}`, sizePowers(section, name)];
      return [
        name,
        formulas.named(path, times(valueOf(path, fixed), raised(more, ofFingers), raised(longer, ofWidth))),
      ];
    });
    return elements.length > 0 ? [[section, Object.fromEntries(elements)] as const] : [];
  });
  return {
    ...circuit,
    ...Object.fromEntries(sections),
    geometry: geometry && {
      fingers: formulas.named('fingers', new Expression('fingers')),
      fingerWidth: formulas.named('width', new Expression('width')),
      slices: geometry.slices,
    },
    mayAdvance: model.results.some((result) => result.model.intrinsic.tau < 0),
  };
}

/** A die's model over bias as one subcircuit, and how far that lies from the model. */
export function formatBiasSpice(model: BiasModel, plane: Plane): { text: string; difference: Sigma } {
  const [
    { space, results },
    [
      {
        model: { geometry, temperature, electrodes },
        noise,
      },
    ],
  ] = [model, model.results];
  const bandHz = [noise[0].frequencyHz, noise[noise.length - 1].frequencyHz];
  const [more, longer] = geometry
    ? [expression`(fingers/${geometry.fingers})`, expression`(width/${geometry.fingerWidth})`]
    : [1, 1];
  const formulas = new BiasFormulas(
    space.axes.map(({ key }) => over(new Expression(key), key === 'ids' ? times(more, longer) : 1)),
  );
  const circuit = parametricModel(model, plane, formulas, [more, longer]);
  const { cornersHz, surfaces, share, difference } = sourcesOverBias(model, bandHz);
  const rootK = formulas.named('root_level', root(formulas.of(model.level)));
  const weights = surfaces.map((own, source) =>
    own.map((tap, k) => formulas.named(`tap${source}_${k}`, times(formulas.of(tap), source > 0 ? rootK : 1))),
  );
  const circuits = fetSubcircuits(NAME, { ...circuit, cellNoiseShare: 1 - share }, { cornersHz, weights });
  const defaults = {
    ...Object.fromEntries(space.axes.map(({ key, middle }) => [key, Number(middle.toPrecision(4))])),
    ...(geometry && { fingers: geometry.fingers, width: geometry.fingerWidth }),
  };
  circuits[0].declare(defaults, formulas.statements);

  const settings = Object.entries(defaults).map(([name, value]) => `${name}=${value}`);
  const header = [
    `${EXPORT_ORIGIN}, model over bias, from ${results.length} biases of one die`,
    plane === 'device' ? 'Plane: device, without pads, leads and package' : 'Plane: probe tips',
    `Use: X1 gate drain source ${NAME} ${settings.join(' ')}`,
    'Linear, for AC, S-parameter and noise analyses. The bias is a parameter: it draws no current, and ignores the voltages on its pins.',
    `It holds for ${space.describe()}, and from ${bandHz.map(formatGhz).join(' to ')}. Nothing here checks that; a prediction does, and has error bars.`,
    geometry
      ? `Measured: ${sizeText(geometry).replace('×', 'x').replace('µ', 'u')}. width is that of one finger, in metres. Stay within a factor of 2 of that size.`
      : 'The measured size is not known, so the size is no parameter.',
    ...(geometry && !electrodes
      ? ['The model has no electrodes, so how its gate resistance scales is a guess.']
      : []),
    `Its noise is that at ${temperature} K, whatever temperature is simulated.`,
    `Approximation: the elements are the model's own, and filters stand for its noise sources. ${differenceText(difference)}`,
    ...(circuit.mayAdvance
      ? ['The transit delay may be negative, so do not use it in a transient analysis.']
      : []),
  ];
  return { text: netlistText(header, circuits), difference };
}

export const differenceText = ({ nfMinDb, rnOhm, gammaOpt }: Sigma): string =>
  `At the measured size and the probe tips, the netlist is within ${nfMinDb.toFixed(4)} dB in NFmin, ${(100 * rnOhm).toFixed(2)} % in Rn and ${gammaOpt.toFixed(4)} in Gamma opt of a prediction.`;
