/** The labels that tell one wafer from another. */
export const WAFER_LABEL = /^(lot|batch|cassette|slot|wafer)[-_ ]?(id|no|nr|number|name)?$/i;
