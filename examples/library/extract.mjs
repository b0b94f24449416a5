// Noise parameters from files, as a Touchstone file on standard output.
// Usage: node extract.mjs S_PARAMETERS NOISE_FIGURES [DEVICE]
import { argv, stderr, stdout } from 'node:process';
import { extract, formatTouchstone, readDevice, readNoiseFigures, readTwoPort } from 'f50';

const [sParameterFile, noiseFigureFile, deviceFile] = argv.slice(2);

const sParameters = await readTwoPort(sParameterFile);
const { noise, flags } = extract({
  sParameters,
  noiseFigures: await readNoiseFigures(noiseFigureFile),
  device: deviceFile ? await readDevice(deviceFile) : undefined,
});

for (const { code, message } of flags) stderr.write(`warning: ${message} [${code}]\n`);
stdout.write(formatTouchstone({ network: sParameters, noise }));
