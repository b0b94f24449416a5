import { SUBSITE_COUNT } from '../physics/types.js';
import { CASSETTE_SLOTS, PLACEABLE, wholeNumber, type Chuck } from './chuck.js';

/** Which of these a real prober gives in each case is inferred from their names. */
const ERRORS = {
  badCommand: 4,
  badParameter: 6,
  endOfRoute: 11,
  subsiteNotRoutable: 14,
  noContactHeight: 23,
  wrongHeight: 38,
  occupied: 64,
  badSlot: 81,
  noWafer: 86,
} as const;
const STATUS_BITS = { endOfRoute: 1024, lastSite: 2048 };
const MODES = ['backtocontact', 'steptoseparation', 'lockcontact'];
const SITES = ['wafer', 'auxright', 'auxleft', 'auxright2', 'auxleft2'];
/** The calibration substrate and the reference FET lie here. */
const SUBSTRATE_SITE = 'auxright';

class Refusal extends Error {
  constructor(
    readonly code: keyof typeof ERRORS,
    message: string,
  ) {
    super(message);
  }
}

function demand(holds: boolean, code: keyof typeof ERRORS, message: string): asserts holds {
  if (!holds) throw new Refusal(code, message);
}

function numberIn(text = ''): number {
  const value = wholeNumber(text);
  demand(value !== undefined, 'badParameter', 'a whole number is needed');
  return value;
}

type Reply = string | [statusBits: number, text: string] | undefined;

/** The native remote commands of MPI's SENTIO, as far as a lot needs them. Its subsites count from 0. */
export class Sentio {
  readonly lineTooLong = `${ERRORS.badCommand},0,the line is too long`;
  readonly lineEnd = '\n';
  private isNative = false;
  private mode = MODES[0];
  private site = SITES[0];
  private hasSubstrateHeights = false;
  private isAligned = true;

  private readonly commands: Record<string, (args: (string | undefined)[]) => Reply> = {
    set_stepping_contact_mode: ([mode = '']) => {
      demand(MODES.includes(mode), 'badParameter', 'no such mode');
      this.mode = mode;
    },
    move_chuck_contact: () => {
      const hasHeight =
        this.site === 'wafer' ? this.chuck.slot !== undefined && this.isAligned : this.hasSubstrateHeights;
      demand(hasHeight, 'noContactHeight', 'no contact height');
      this.chuck.setHeight(true);
      return '10000';
    },
    move_chuck_separation: () => (this.chuck.setHeight(false), '9700'),
    move_chuck_site: ([site = '']) => {
      demand(SITES.includes(site), 'badParameter', 'no such site');
      this.demandLifted();
      this.site = site;
      this.chuck.moveAway();
      return '0,0,9700,0';
    },
    'map:step_first_die': ([site = '0']) => this.step(0, site),
    'map:step_next_die': ([site = String(this.chuck.subsite)]) => {
      demand(this.chuck.dieIndex + 1 < this.chuck.bench.dies.length, 'endOfRoute', 'end of route');
      return this.step(this.chuck.dieIndex + 1, site);
    },
    'map:step_die': ([x, y, site = '0']) => this.step(this.indexOf(x, y), site),
    'map:get_num_dies': () => String(this.chuck.bench.dies.length),
    'map:bins:clear_all': () => {
      this.chuck.clearBins();
    },
    'map:bins:set_bin': ([bin, x, y, site]) => {
      const index = x === undefined ? this.chuck.dieIndex : this.indexOf(x, y);
      demand(index >= 0 && numberIn(bin) >= 0, 'badParameter', 'no such die or bin');
      this.chuck.bin(index, numberIn(bin), site === undefined ? undefined : numberIn(site));
    },
    'aux:retrieve_substrate_data': () => ((this.hasSubstrateHeights = true), '1,AuxRight'),
    'aux:step_to_dut_element': ([name, movesZ = 'true']) => {
      const standard = PLACEABLE.find((known) => known === name);
      demand(
        this.site === SUBSTRATE_SITE && standard !== undefined,
        'badParameter',
        'this site has no such element',
      );
      this.demandLifted();
      this.chuck.place(standard, movesZ === 'true' && this.hasSubstrateHeights);
    },
    'loader:load_wafer': ([station, slot]) => {
      demand(
        station === 'cas1' && numberIn(slot) >= 1 && numberIn(slot) <= CASSETTE_SLOTS,
        'badSlot',
        'no such slot',
      );
      demand(this.chuck.slot === undefined, 'occupied', 'the chuck is occupied');
      this.demandLifted();
      this.chuck.load(numberIn(slot));
      [this.site, this.isAligned] = [SITES[0], false];
    },
    'loader:unload_wafer': () => {
      this.demandWafer();
      this.demandLifted();
      this.chuck.unload();
    },
    'vis:align_wafer': () => {
      this.demandWafer();
    },
    'vis:find_home': () => {
      this.demandWafer();
      this.isAligned = true;
    },
    // The simulator's own.
    'sim:report_bins': ([slot]) => JSON.stringify([...(this.chuck.maps.get(numberIn(slot))?.values() ?? [])]),
    'sim:report_abuse': () => JSON.stringify(this.chuck.bench.abuse),
  };

  constructor(private readonly chuck: Chuck) {}

  /** A starred setting has no reply, and a starred query has bare text. */
  execute(line: string): string | undefined {
    const [, name, rest] = /^(\S*)\s*(.*)$/s.exec(line.trim().toLowerCase()) ?? [];
    if (name === '*rcs') this.isNative = rest === '1';
    if (name.startsWith('*')) return name === '*idn?' ? 'f50,Simulated SENTIO,0,1' : undefined;
    try {
      demand(this.isNative && Object.hasOwn(this.commands, name), 'badCommand', 'unknown command');
      const reply = this.commands[name](rest === '' ? [] : rest.split(/\s*,\s*/)) ?? 'ok';
      return typeof reply === 'string' ? `0,0,${reply}` : `${reply[0]},0,${reply[1]}`;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return `${ERRORS[error.code]},0,${error.message}`;
    }
  }

  private indexOf(x?: string, y?: string): number {
    const index = this.chuck.indexOf(numberIn(x), numberIn(y));
    demand(index >= 0, 'badParameter', 'no such die');
    return index;
  }

  private step(index: number, siteText: string): Reply {
    const [{ chuck }, subsite] = [this, numberIn(siteText)];
    this.demandWafer();
    demand(this.site === 'wafer', 'badParameter', 'the chuck is not at the wafer');
    demand(subsite >= 0 && subsite < SUBSITE_COUNT, 'subsiteNotRoutable', 'no such subsite');
    if (this.mode === 'lockcontact') this.demandLifted();
    if (this.mode === 'steptoseparation') chuck.setHeight(false);
    const { x, y } = chuck.stepTo(index, subsite);
    const [isLastDie, isLastSite] = [index === chuck.bench.dies.length - 1, subsite === SUBSITE_COUNT - 1];
    return [
      (isLastDie ? STATUS_BITS.endOfRoute : 0) + (isLastSite ? STATUS_BITS.lastSite : 0),
      `${x},${y},${subsite}`,
    ];
  }

  private demandWafer(): void {
    demand(this.chuck.slot !== undefined, 'noWafer', 'no wafer on the chuck');
  }

  private demandLifted(): void {
    demand(!this.chuck.inContact, 'wrongHeight', 'the probes are down');
  }
}
