import { isIPv6 } from 'node:net';
import { F50Error, messageOf } from '../src/base/errors.js';
import { AgilentNfa } from './instruments/noise/agilent-nfa.js';
import { SUPPLY_MODELS, type SupplyModel } from './instruments/bias/models.js';
import { KeysightPna } from './instruments/vna/keysight-pna.js';
import { KeysightXSeries } from './instruments/noise/keysight-x-series.js';
import {
  MiniCircuitsFourWay,
  MiniCircuitsTwoWay,
  MiniCircuitsUnit,
} from './instruments/switch/mini-circuits.js';
import { RohdeSchwarzFsw } from './instruments/noise/rohde-schwarz-fsw.js';
import { RohdeSchwarzVna } from './instruments/vna/rohde-schwarz-vna.js';
import { RouteSwitch } from './instruments/switch/route-switch.js';
import { KeysightPnaX } from './instruments/noise/keysight-pna-x.js';
import {
  KeysightSpectrumAnalyzer,
  RohdeSchwarzSpectrumAnalyzer,
} from './instruments/noise/spectrum-analyzers.js';
import { Bus } from './lan/bus.js';
import { serveHislip } from './lan/hislip.js';
import type { Listener } from './lan/listener.js';
import { servePortmapper } from './lan/rpc.js';
import { serveSocket } from './lan/socket.js';
import { serveVxi11, VXI11_CORE } from './lan/vxi11.js';
import { CONVERTER } from './physics/chain.js';
import { rewired, withSourceOnSupply } from './physics/rewired.js';
import type { BenchOptions, BenchPorts, Terminal } from './physics/types.js';
import type { Device } from './scpi/device.js';
import { SimulatedInstrument } from './scpi/simulated-instrument.js';
import { TIMING } from './scpi/timing.js';

type Build = (bench: BenchPorts) => Device;
type SwitchUnit = RouteSwitch | MiniCircuitsFourWay | MiniCircuitsTwoWay;

/** The first of each role is the default. */
export const MODELS = {
  vna: {
    pna: (bench) => new KeysightPna(bench),
    e8364b: (bench) => new KeysightPna(bench, 'E8364B'),
    zna: (bench) => new RohdeSchwarzVna(bench, 'zna'),
    znb: (bench) => new RohdeSchwarzVna(bench, 'znb'),
    zva: (bench) => new RohdeSchwarzVna(bench, 'zva'),
  },
  noise: {
    n8976b: (bench) => new KeysightXSeries(bench),
    n8975a: (bench) => new AgilentNfa(bench, 'N8975A'),
    n8974a: (bench) => new AgilentNfa(bench, 'N8974A'),
    n8973a: (bench) => new AgilentNfa(bench, 'N8973A'),
    fsw: (bench) => new RohdeSchwarzFsw(bench),
    n9030b: (bench) => new KeysightSpectrumAnalyzer(bench),
    n9010b: (bench) => new KeysightSpectrumAnalyzer(bench, 'N9010B'),
    'fsw-spectrum': (bench) => new RohdeSchwarzSpectrumAnalyzer(bench, 'FSW'),
    fsv: (bench) => new RohdeSchwarzSpectrumAnalyzer(bench, 'FSV'),
    'pna-x': (bench) => new KeysightPnaX(bench),
  },
  bias: SUPPLY_MODELS,
  switch: {
    '11713c': (bench) => new RouteSwitch(bench, '11713C'),
    l4490a: (bench) => new RouteSwitch(bench, 'L4490A'),
    'mini-circuits': (bench) => new MiniCircuitsFourWay(bench),
    'mini-circuits-spdt': (bench) => new MiniCircuitsTwoWay(bench),
  },
} satisfies Record<string, Record<string, Build | SupplyModel>>;

/** `gateway` puts every instrument on one GPIB bus, behind VXI-11. */
export const PROTOCOLS = ['socket', 'vxi11', 'hislip', 'gateway'] as const;

export interface InstrumentOptions {
  models?: { [Role in keyof typeof MODELS]?: keyof (typeof MODELS)[Role] };
  /** The Mini-Circuits switches have a raw socket only. */
  protocol?: (typeof PROTOCOLS)[number];
  secondSource?: boolean;
  /** An open, a capacitor and an inductor on three more positions of the input switch. */
  terminations?: boolean;
  /** A block down-converter on a third position of the output switch. */
  downConverter?: boolean;
  /** A supply of its own fires the noise source, for a spectrum analyzer. */
  sourceSupply?: boolean;
  host?: string;
  /** The instruments take this port and the next five. Without it, any free ports. */
  basePort?: number;
  /** For VXI-11: each instrument also gets a portmapper, on this port and the next five, or for 0 on any. */
  portmapperPort?: number;
  /** Written into the configuration of every instrument. */
  timeoutMs?: number;
}

interface Connection {
  address: string;
  portmapperPort?: number;
  timeoutMs?: number;
}

export interface RunningInstruments {
  /** The `instruments` section of a station file for this bench. */
  config: {
    vna: Connection & { sweepTimeFactor: number };
    noise: Connection & { sweepTimeFactor: number; downConverter?: typeof CONVERTER };
    sourceSupply?: Connection & { settlingMs: number };
    bias: Connection | Record<Terminal, Connection>;
    switch: Connection & { input: object; output?: object; settlingMs: number };
  };
  /** With a two-channel supply, `gate` and `drain` are the same instrument; so are `vna` and `noise` in a PNA-X. */
  instruments: Record<'vna' | 'noise' | 'switch' | Terminal, SimulatedInstrument> & {
    source?: SimulatedInstrument;
  };
  close(): Promise<void>;
}

/** The drivers' default, which the configuration scales with the bench's clock. */
const SWEEP_TIME_FACTOR = 3;

class Rack {
  private readonly listeners: Listener[] = [];
  private readonly bus = new Bus();
  private mounted = 0;

  constructor(
    private readonly bench: BenchPorts,
    private readonly options: InstrumentOptions,
  ) {}

  async mount(device: Device): Promise<{ instrument: SimulatedInstrument; connection: Connection }> {
    const { host = '127.0.0.1', basePort, portmapperPort, timeoutMs } = this.options;
    const protocol = device instanceof MiniCircuitsUnit ? 'socket' : (this.options.protocol ?? 'socket');
    const instrument = new SimulatedInstrument(device, this.bench);
    const offset = this.mounted++;
    const endpoint = (base = 0): { host: string; port: number } => ({ host, port: base && base + offset });
    const serve = { socket: serveSocket, vxi11: serveVxi11, hislip: serveHislip, gateway: serveVxi11 }[
      protocol
    ];
    const port = await this.keep(
      serve(instrument, endpoint(basePort), protocol === 'gateway' ? this.bus : undefined),
    );
    const prefix = `TCPIP::${isIPv6(host) ? `[${host}]` : host}`;
    const addresses = {
      socket: `${prefix}::${port}::SOCKET`,
      vxi11: `${prefix},${port}::inst0::INSTR`,
      hislip: `${prefix}::hislip0,${port}::INSTR`,
      gateway: `${prefix},${port}::gpib0,${offset + 1}::INSTR`,
    };
    const connection: Connection = {
      address: addresses[protocol],
      ...(timeoutMs !== undefined && { timeoutMs }),
    };
    if (protocol === 'vxi11' && portmapperPort !== undefined) {
      const service = { ...VXI11_CORE, port };
      connection.portmapperPort = await this.keep(
        servePortmapper(instrument, endpoint(portmapperPort), service),
      );
      connection.address = `${prefix}::inst0::INSTR`;
    }
    return { instrument, connection };
  }

  async close(): Promise<void> {
    await Promise.all(this.listeners.splice(0).map((listener) => listener.close()));
  }

  private async keep(starting: Promise<Listener>): Promise<number> {
    try {
      const listener = await starting;
      this.listeners.push(listener);
      return listener.port;
    } catch (cause) {
      await this.close();
      throw new F50Error('connection-failed', `A simulated instrument cannot listen: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}

function builderOf<Built>(
  role: string,
  builders: Record<string, Built>,
  model = Object.keys(builders)[0],
): Built {
  if (Object.hasOwn(builders, model)) return builders[model];
  throw new F50Error(
    'bad-usage',
    `There is no simulated ${role} "${model}". Choose from ${Object.keys(builders).join(', ')}`,
  );
}

/** Starts a network analyzer, a noise analyzer, bias supplies and a switch, all wired to one bench. */
export async function startInstruments(
  bench: BenchPorts & { options: Pick<BenchOptions, 'timeScale'> },
  options: InstrumentOptions = {},
): Promise<RunningInstruments> {
  const { models = {} } = options;
  const buildVna = builderOf<Build>('vna', MODELS.vna, models.vna);
  const buildNoise = builderOf<Build>('noise', MODELS.noise, models.noise);
  const supply = builderOf<SupplyModel>('bias', MODELS.bias, models.bias);
  const buildSwitch = builderOf<(bench: BenchPorts) => SwitchUnit>('switch', MODELS.switch, models.switch);
  const { forSupply, forAnalyzer } = withSourceOnSupply(bench);
  const receiver = buildNoise(options.sourceSupply ? forAnalyzer : bench);
  const isOneAnalyzer = receiver instanceof KeysightPnaX;
  const switchUnit = buildSwitch(isOneAnalyzer ? rewired(bench, { setOutput: () => undefined }) : bench);
  const { second, ...inputs } = switchUnit.wiring.input;
  const { converter, ...outputs } = { converter: undefined, ...switchUnit.wiring.output };
  if (isOneAnalyzer && (models.vna ?? 'pna') !== 'pna')
    throw new F50Error('bad-usage', 'The simulated pna-x is its own network analyzer');
  if (options.downConverter && (isOneAnalyzer || !converter))
    throw new F50Error('bad-usage', 'A simulated down-converter needs an output switch with three positions');
  const { terminations } = { terminations: undefined, ...switchUnit.wiring };
  if (options.terminations && !terminations)
    throw new F50Error('bad-usage', 'The simulated terminations need an input switch with six positions');

  const rack = new Rack(bench, options);
  const vna = await rack.mount(isOneAnalyzer ? receiver : buildVna(bench));
  const noise = isOneAnalyzer ? vna : await rack.mount(receiver);
  const relays = await rack.mount(switchUnit);
  const gate = await rack.mount(supply.build(bench, 'gate'));
  const drain = supply.servesBoth ? gate : await rack.mount(supply.build(bench, 'drain'));
  const source = options.sourceSupply
    ? await rack.mount(MODELS.bias.k2450.build(forSupply, 'gate'))
    : undefined;

  const { timeScale } = bench.options;
  const sweepTimeFactor = Math.min(100, SWEEP_TIME_FACTOR * timeScale);
  const settlingMs = TIMING.relayMs * timeScale;
  return {
    config: {
      vna: { ...vna.connection, sweepTimeFactor },
      noise: {
        ...noise.connection,
        sweepTimeFactor,
        ...(options.downConverter && { downConverter: CONVERTER }),
      },
      ...(source && { sourceSupply: { ...source.connection, settlingMs } }),
      bias: gate === drain ? gate.connection : { gate: gate.connection, drain: drain.connection },
      switch: {
        ...relays.connection,
        input: {
          ...inputs,
          ...(options.secondSource && { second }),
          ...(options.terminations && { terminations }),
        },
        ...(!isOneAnalyzer && { output: { ...outputs, ...(options.downConverter && { converter }) } }),
        settlingMs,
      },
    },
    instruments: {
      vna: vna.instrument,
      noise: noise.instrument,
      switch: relays.instrument,
      gate: gate.instrument,
      drain: drain.instrument,
      ...(source && { source: source.instrument }),
    },
    close: () => rack.close(),
  };
}
