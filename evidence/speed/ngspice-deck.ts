import type { FetModel } from '../../src/fet/circuit/device.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C } from '../../src/rf/units.js';

type Distributed = FetModel & Required<Pick<FetModel, 'geometry' | 'electrodes'>>;

/** Stands in for a resistance of zero. */
const LEAST_OHM = 1e-4;

/**
 * The nearest sources that SPICE holds exactly at every frequency. The drain noise is a part of its own plus the
 * gate noise times a + jωb, which makes tcIm proportional to frequency.
 */
export function withSpiceSources<Model extends FetModel>(model: Model): Model {
  const { tg, td, tcRe, tcIm } = model.noise;
  const perGhz = tcIm[0] / 20;
  return {
    ...model,
    noise: { tg: [tg[0]], td: [td[0], 0, perGhz ** 2 / tg[0]], tcRe: [tcRe[0]], tcIm: [0, perGhz] },
  };
}

function cell({
  intrinsic: x,
  access,
  noise,
  leakage,
  temperature,
  geometry: { slices },
}: Distributed): string {
  const [ri, rds] = [x.ri * slices, x.rds * slices];
  const perCrossK = 1 / (noise.tg[0] * Math.sqrt(ri * rds));
  const ownDrainK = noise.td[0] - noise.tcRe[0] ** 2 / noise.tg[0];
  const shotS =
    (ELECTRON_CHARGE_C * Math.abs(leakage?.gateCurrent ?? 0)) / (2 * BOLTZMANN_J_PER_K * temperature);
  return `.subckt cell g d s
Cgs g c ${x.cgs / slices}
Ri c e ${ri} noisy=0
Egate e is gate 0 1
Rgate gate 0 ${(ri * noise.tg[0]) / temperature}
Rdrain drain 0 ${ownDrainK / temperature}
Gdrain id is drain 0 ${1 / Math.sqrt(rds)}
Greal id is gate 0 ${noise.tcRe[0] * perCrossK}
Gturn 0 turned gate 0 1
Lturn turned 0 ${1 / (2e9 * Math.PI)}
Gimag id is turned 0 ${-noise.tcIm[1] * perCrossK}
Rshot shot 0 1
Gshot g is shot 0 ${Math.sqrt(shotS / slices)}
Econtrol early 0 g c 1
Tdelay early 0 late 0 z0=50 td=${x.tau}
Rlate late 0 50 noisy=0
Gm id is late 0 ${x.gm / slices}
Rds id is ${rds} noisy=0
Cds id is ${x.cds / slices}
Cgd g f ${x.cgd / slices}
Rgd f id ${x.rgd * slices}
Rd id d ${access.rd * slices}
Rs is s ${access.rs * slices}
.ends`;
}

function lead(name: string, from: string, to: string, ohms: number, henries: number): string {
  return `R${name} ${from} in${name} ${Math.max(LEAST_OHM, ohms)}\nL${name} in${name} ${to} ${henries}`;
}

function section({ electrodes: e, geometry }: Distributed, k: number): string {
  const stepM = geometry.fingerWidth / geometry.slices;
  const lineM = (k % geometry.slices === 0 ? stepM / 2 : stepM) / geometry.fingers;
  const platesM = stepM * geometry.fingers;
  const line = `${lead(`g${k}`, `g${k}`, `g${k + 1}`, e.rgg * lineM, e.lgg * lineM)}
${lead(`d${k}`, `d${k}`, `d${k + 1}`, e.rdd * lineM, e.ldd * lineM)}
${lead(`s${k}`, `s${k}`, `s${k + 1}`, e.rss * lineM, e.lss * lineM)}
Kgd${k} Lg${k} Ld${k} ${e.mgd / Math.sqrt(e.lgg * e.ldd)}
Kgs${k} Lg${k} Ls${k} ${e.mgs / Math.sqrt(e.lgg * e.lss)}
Kds${k} Ld${k} Ls${k} ${e.mds / Math.sqrt(e.ldd * e.lss)}`;
  if (k === 0) return line;
  return `${line}
Cgs${k} g${k} s${k} ${e.cgs * platesM}
Cgd${k} g${k} d${k} ${e.cgd * platesM}
Cds${k} d${k} s${k} ${e.cds * platesM}
X${k} g${k} d${k} s${k} cell`;
}

/** Between the nodes `port1` and `port2`. */
function parasitics({ pads, package: outer, geometry }: Distributed): string {
  const [gatePad, drainPad, ground] = outer ? ['padg', 'padd', 'chip'] : ['port1', 'port2', '0'];
  const feeds = `${lead('feedg', gatePad, 'g0', pads.rg, pads.lg)}
${lead('feedd', drainPad, `d${geometry.slices + 1}`, pads.rd, pads.ld)}
${lead('feeds', ground, 's0', pads.rs, pads.ls)}`;
  if (!outer) return `${feeds}\nCpg port1 0 ${pads.cpg}\nCpd port2 0 ${pads.cpd}`;
  return `${feeds}
Cpg padg underg ${pads.cpg}
Rpg underg chip ${Math.max(LEAST_OHM, outer.rpg)}
Cpd padd underd ${pads.cpd}
Rpd underd chip ${Math.max(LEAST_OHM, outer.rpd)}
Cpgd padg padd ${outer.cpgd}
${lead('wireg', 'pin1', 'padg', outer.rg, outer.lg)}
${lead('wired', 'pin2', 'padd', outer.rd, outer.ld)}
Lwires chip 0 ${outer.ls}
Cpin1 pin1 0 ${outer.cg}
Cpin2 pin2 0 ${outer.cd}
Cpins pin1 pin2 ${outer.cgd}
Tport1 port1 0 pin1 0 z0=50 td=${outer.delayG}
Tport2 port2 0 pin2 0 z0=50 td=${outer.delayD}`;
}

/**
 * A model from `withSpiceSources` between two noiseless 50 Ω generators, V1 and V2. The source impedance is
 * `Rsource` in series with `Lsource`.
 */
export function ngspiceDeck(model: FetModel, commands: readonly string[]): string {
  const { geometry, electrodes } = model;
  if (!geometry || !electrodes) throw new Error('The deck is for distributed models');
  const whole = { ...model, geometry, electrodes };
  const sections = Array.from({ length: geometry.slices + 1 }, (_, k) => section(whole, k));
  return `Sliced FET
.options temp=${model.temperature - 273.15} tnom=${model.temperature - 273.15} noopac
${cell(whole)}
${sections.join('\n')}
${parasitics(whole)}
V1 in1 0 dc 0 ac 2
Rsource in1 series 50 noisy=0
Lsource series port1 0
V2 in2 0 dc 0 ac 0
Rload in2 port2 50 noisy=0
.control
set numdgt=14
${commands.join('\n')}
quit 0
.endc
.end
`;
}
