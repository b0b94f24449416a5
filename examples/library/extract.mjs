// Noise parameters from files, as a Touchstone file on standard output.
// Usage: node extract.mjs S_PARAMETERS NOISE_FIGURES [DEVICE [none]]
// With "none" the data are taken to have no systematic error.
import { argv, stderr, stdout } from 'node:process';
import { extract, formatTouchstone, readDevice, readNoiseFigures, readTwoPort } from 'f50';

const [sParameterFile, noiseFigureFile, deviceFile, budget] = argv.slice(2);

const sParameters = await readTwoPort(sParameterFile);
const input = {
  sParameters,
  noiseFigures: await readNoiseFigures(noiseFigureFile),
  device: deviceFile ? await readDevice(deviceFile) : undefined,
};
const { noise, flags } = extract(input, { budget });

for (const { code, message } of flags) stderr.write(`warning: ${message} [${code}]\n`);
stdout.write(formatTouchstone({ network: sParameters, noise }));
