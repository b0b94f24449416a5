import { describe, expect, it, onTestFinished } from 'vitest';
import { servePortmapper } from '../../../sims/lan/rpc.js';
import { VXI11_CORE } from '../../../sims/lan/vxi11.js';
import { never, rig, SWEEP, VNA_ROUTE } from '../../support/rig.js';
import { run } from '../../support/run.js';

const PYVISA_SCRIPT = `
import json, sys, pyvisa
vna = pyvisa.ResourceManager('@py').open_resource(sys.argv[1], write_termination='\\n', timeout=30000)
on_socket = sys.argv[1].endswith('SOCKET')
if on_socket:
    vna.read_termination = '\\n'
out = {'identity': vna.query('*IDN?').strip()}
vna.write('sense:frequency:start 2 GHz;stop 26ghz;:SENS1:SWE:POIN 301')
vna.write("CALC:PAR:DEF:EXT 'gain','S21';:CALC:PAR:SEL 'gain';:SOUR:POW -30;:OUTP ON")
vna.query('SENS:SWE:MODE SING;*OPC?')
vna.write('FORM ASC')
out['text'] = vna.query_ascii_values('CALC:DATA? SDATA')
vna.write('FORM REAL,64;:FORM:BORD NORM')
out['big'] = vna.query_binary_values('CALC:DATA? SDATA', datatype='d', is_big_endian=True)
vna.write('FORM REAL;:FORM:BORD SWAP')
out['single'] = vna.query_binary_values('CALC:DATA? SDATA', datatype='f')
vna.write('NO:SUCH:COMMAND')
out['error'] = vna.query('SYST:ERR?').strip()
if not on_socket:
    vna.write('*IDN?')
    out['status'] = vna.read_stb()
    vna.clear()
    vna.timeout = 200
    try:
        vna.read()
    except pyvisa.VisaIOError as error:
        out['afterClear'] = error.abbreviation
vna.close()
print(json.dumps(out))
`;

/**
 * These clients look for the portmapper only on port 111. It is bound for the length of one test, on a loopback
 * address of its own, which needs the right to bind a privileged port.
 */
async function station(protocol) {
  const host = `127.50.${(process.pid >> 7) & 255}.${1 + (process.pid & 127)}`;
  const running = await rig({ protocol, host });
  const port = Number(/[,:](\d+)::/.exec(running.config.vna.address)[1]);
  if (protocol === 'vxi11') {
    const mapper = await servePortmapper(running.sims.vna, { host, port: 111 }, { ...VXI11_CORE, port });
    onTestFinished(() => mapper.close());
  }
  return { ...running, host, port };
}

describe.each(['socket', 'vxi11'])('a simulator on %s', (protocol) => {
  it('gives PyVISA the trace that our driver reads, as text and in both byte orders', async () => {
    const { vna, switch: relays, bench, config, host } = await station(protocol);
    bench.place('attenuator');
    await relays.select(VNA_ROUTE, never);
    const address = protocol === 'socket' ? config.vna.address : `TCPIP::${host}::inst0::INSTR`;
    const { status, stdout, stderr } = await run('/usr/bin/python3', ['-c', PYVISA_SCRIPT, address]);
    expect(status, stderr).toBe(0);
    const theirs = JSON.parse(stdout);

    const ours = (await vna.measureTwoPort({ ...SWEEP, points: 301 }, never)).flatMap(({ s21 }) => [
      s21.re,
      s21.im,
    ]);
    expect(Math.hypot(ours[0], ours[1])).toBeGreaterThan(0.1);
    expect(theirs).toEqual({
      identity: 'Keysight Technologies,N5245B,SIM00001,A.13.95.09',
      text: ours.map((value) => Number(value.toExponential(11))),
      big: ours,
      single: ours.map(Math.fround),
      error: '-113,"Undefined header"',
      ...(protocol === 'vxi11' && { status: 16, afterClear: 'VI_ERROR_TMO' }),
    });
  });

  it('answers lxi, and keeps its state from one connection to the next', async () => {
    const { host, port } = await station(protocol);
    const route = protocol === 'socket' ? ['--raw', '--port', String(port)] : [];
    const lxi = async (message) => {
      const { status, stdout, stderr } = await run('lxi', [
        'scpi',
        '--address',
        host,
        '--timeout',
        '30',
        ...route,
        message,
      ]);
      expect(status, stdout + stderr).toBe(0);
      return stdout.trim();
    };
    expect(await lxi('*IDN?')).toContain('N5245B');
    await lxi('SENS:SWE:POIN 11');
    expect(await lxi('SENS:SWE:POIN?;:SYST:ERR?')).toBe('+1.10000000000E+001;+0,"No error"');
  });
});
