import { join } from 'node:path';
import { ROOT, scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';

const RESOURCES = {
  GPIB: (port) => `GPIB${port}::5::INSTR`,
  USB: (port) => `USB${port}::0x0957::0x8C18::SIM::INSTR`,
  ASRL: (port) => `ASRL${port}::INSTR`,
};

/** Compiles the test VISA library for the running test, and gives its path. It needs a C compiler. */
export async function buildVisaLibrary() {
  const library = join(scratchDir(), 'libvisa-bridge.so');
  const source = join(ROOT, 'test', 'peers', 'support', 'visa-bridge.c');
  const { status, stderr } = await run('cc', [
    '-shared',
    '-fPIC',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-o',
    library,
    source,
  ]);
  if (status !== 0) throw new Error(stderr);
  return library;
}

/** The configuration of raw-socket simulators on 127.0.0.1, with every instrument behind that library. */
export function overVisa(config, visaLibrary, bus = 'GPIB') {
  const text = JSON.stringify(config).replace(/TCPIP::127\.0\.0\.1::(\d+)::SOCKET/g, (_, port) =>
    RESOURCES[bus](port),
  );
  return { ...JSON.parse(text), visaLibrary };
}
