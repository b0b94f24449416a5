interface FlagEntry {
  /** False if a point with this flag may be plausible and wrong. Such a point passes nothing and is never the best. */
  trusted: boolean;
  /** Its cause lies in the bench or its settings, so a die that fails with it is not judged. */
  ofBench?: true;
  /** Also its message, unless the place that raises it can say more. */
  meaning: string;
}

const warning = (meaning: string): FlagEntry & { trusted: true } => ({ trusted: true, meaning });
const fault = (meaning: string): FlagEntry & { trusted: false } => ({ trusted: false, meaning });

const benchFault = (meaning: string): FlagEntry & { trusted: false } => ({
  ...fault(meaning),
  ofBench: true,
});

/** Every flag of a point, a calibration or the parasitics. Codes are public and never change meaning. */
export const FLAGS = {
  'ports-swapped': fault('The gain is in S12, so the ports are swapped, with the gate on port 2'),
  'no-gain': fault('The S-parameters show no gain: the device is passive, unbiased or not contacted'),
  'not-measured': fault(
    'Some S-parameters are the same at every frequency or copies of others, so they were not measured, as with a one-path analyzer',
  ),
  'conducting-gate': fault(
    'The input takes power at low frequency, or the voltage gain is very high: this is a bipolar transistor or a conducting gate, whose noise the model lacks',
  ),
  'poor-s-fit': fault('The FET circuit does not describe this device, or the device file is wrong'),
  'few-points': benchFault('There are too few usable noise figures to tell whether one of them is wrong'),
  'poor-f50-fit': fault('The fit misses the noise figures by more than their scatter explains'),
  'not-physical': fault('The noise figures imply intrinsic noise sources that are not physical'),
  'unusual-sources': fault(
    'The gate temperature or the correlation is far beyond that of a FET: the device has noise that the model lacks',
  ),
  'impossible-noise': fault(
    'The drain noise is far beyond that of any FET with this gm and temperature: the noise figures may be in kelvin, or of another device',
  ),
  'large-departure': fault(
    'The noise lies far from that of the circuit, and these sources cannot settle it without the circuit',
  ),
  unsettled: benchFault('The sources cover too little of the Smith chart to settle four noise parameters'),
  'excess-noise': fault(
    'Noise figures that their neighbours or repeats confirm lie above the fit: the device has noise there that the model lacks',
  ),
  oscillating: fault('A strong line is there in every sweep, but only under bias: the device oscillates'),
  interference: benchFault('A part of the band is raised with bias off too, so it cannot be measured'),
  'gain-drift': benchFault(
    'The hot readings show another gain than the calibration and the S-parameters give',
  ),
  'bench-beyond-budget': benchFault(
    "The bench's fitted errors are larger than its budget allows, or the device has noise that the model lacks",
  ),
  'worn-contact': benchFault(
    'A probe has ohms of contact resistance: clean or replace it, and measure the die again',
  ),
  'not-thermal': benchFault(
    'The two-port is passive, but its noise is not what its S-parameters and temperature imply',
  ),
  'in-doubt': benchFault('A later check of the bench has put this result in doubt'),
  compression: benchFault(
    'The strongest hot readings are low, and weaker ones less so: the receiver is compressing',
  ),

  outliers: warning(
    'Unusually many noise figures lie far from the others, or one very far, and were down-weighted',
  ),
  's-outliers': warning('S-parameter outliers were down-weighted'),
  'rough-circuit': warning(
    'The circuit describes this device only roughly, so its elements, the device plane and predictions are less sure than the noise parameters at the tips',
  ),
  'passive-bias': warning('The device has no gain at this bias, so gm and tau mean little'),
  'nf-below-zero': warning('Noise figures below 0 dB (F < 1) are not physical: check the calibration'),
  extrapolated: warning('The model is extrapolated beyond what was measured'),
  'too-few-slices': warning('More slices would move NFmin: raise geometry.slices'),
  'mostly-prior': warning(
    "NFmin rests mostly on the prior: measure the source's reflection, or add a mismatched source",
  ),
  'target-missed': warning('The target uncertainty was not met'),
  'below-unity': warning(
    'The noise figure is below 0 dB by no more than its scatter, and is kept for the fit',
  ),
  'impossible-reading': warning('Readings that imply a noise figure far below 0 dB, or none, are left out'),
  'output-unstable': warning("The device's output reflects more than it receives, so it may oscillate"),
  'noisy-receiver': warning("The receiver's own noise drowns the device's, so the error bars are wide"),
  'missing-readings': warning('The analyzer gave no value at some frequencies'),
  uncalibrated: warning(
    'The receiver is not calibrated at some frequencies, so nothing can be measured there',
  ),

  'calibration-expiring': warning('The calibration expires soon, and no job starts after that'),
  'noise-source-overdue': warning(
    "The noise source's own calibration is overdue, so its ENR is not traceable",
  ),
  'correction-doubtful': warning(
    "The network analyzer's channel has changed since its calibration, which is void if an attenuator has moved",
  ),
  'standards-disagree': warning('The standards disagree beyond their scatter'),
  'standards-disagree-locally': warning(
    'The standards disagree at single frequencies, so the uncertainty is wider there',
  ),
  'unsteady-readings': warning('Readings disagree with their repeats'),
  bridged: warning(
    'The standards do not determine the receiver at some frequencies, so it is interpolated there',
  ),
  'receiver-not-physical': warning("The receiver's noise fits no real two-port"),
  'little-redundancy': warning(
    'There are too few standards to check each other, so a wrong one can go unseen',
  ),
  'gain-uncertain': warning("The receiver's gain is poorly known"),
  'source-reflection-assumed': warning("The noise source's reflection is not given in both states"),
  'poor-coverage': warning(
    'The terminations cover the Smith chart poorly on this grid, so results will rest more on the circuit',
  ),
  'input-path-changed': warning(
    "The source reflection at the probe tip is not what the input path's file implies",
  ),

  'poor-shell-fit': warning('The parasitics do not describe these sweeps well'),
  'shell-uncertain': warning(
    'The sweeps hardly separate these elements, so the error bars of later extractions are wider',
  ),
  'needs-open-dummy': warning(
    "The cold FET has a lossy substrate, and its gate's capacitance to the body cannot be told from a pad's: measure an open dummy",
  ),
  'shell-incomplete': warning(
    'The sweeps do not measure these elements, so they are left to each extraction',
  ),
} satisfies Record<string, FlagEntry>;

export type FlagCode = keyof typeof FLAGS;
export type FaultCode = {
  [Code in FlagCode]: (typeof FLAGS)[Code]['trusted'] extends true ? never : Code;
}[FlagCode];

/** The codes that make a point untrustworthy. They come as text, since a stored point may have any. */
export function distrust({ flags = [] }: { flags?: readonly string[] }): string[] {
  return flags.filter((code) => Object.hasOwn(FLAGS, code) && !FLAGS[code as FlagCode].trusted);
}

export const isTrusted = ({ flags }: { flags: readonly { code: string }[] }): boolean =>
  distrust({ flags: flags.map(({ code }) => code) }).length === 0;

/** Without gain the receiver hardly sees the source, so such a point says nothing about the bench. */
export function withoutBlame<Entry extends { code: string }>(flags: readonly Entry[]): Entry[] {
  const hasGain = flags.every(({ code }) => code !== 'no-gain');
  return flags.filter(({ code }) => hasGain || !blamesBench({ flags: [code] }));
}

export function blamesBench(point: { flags?: readonly string[] }): boolean {
  const codes = distrust(point);
  return !codes.includes('no-gain') && codes.some((code) => FLAGS[code as FlagCode].ofBench);
}
