import type { ProberDriver, ProberReply } from './driver.js';
import { lineChannel } from './line-channel.js';

/** The bits above these only say that this is the route's last die, or the die's last subsite. */
const ERROR_BITS = 0x3ff;
const END_OF_ROUTE = 11;

function parse(line: string): ProberReply | undefined {
  const [, code, text] = /^(\d+),\d+,(.*)$/.exec(line) ?? [];
  if (!code) return undefined;
  const error = Number(code) & ERROR_BITS;
  if (error === 0) return { outcome: 'done', text };
  return { outcome: error === END_OF_ROUTE ? 'end-of-wafer' : 'refused', text: `${text} (error ${error})` };
}

/** MPI's SENTIO. */
export const sentio: ProberDriver = {
  defaultSite: '0',
  // A starred setting never answers.
  open: (config) => lineChannel(config, parse, (command) => !/^\*[^?]*$/.test(command)),
  commands: {
    // In its usual mode a step lands the probes again.
    start: ['*RCS 1', 'set_stepping_contact_mode StepToSeparation'],
    separate: ['move_chuck_separation'],
    contact: ['move_chuck_contact'],
    firstDie: ['map:bins:clear_all', 'map:step_first_die'],
    nextDie: ['map:step_next_die'],
    die: ['map:step_die {x}, {y}, {site}'],
    countDies: ['map:get_num_dies Selected'],
    bin: ['map:bins:set_bin {bin}, {x}, {y}'],
    binSubsite: ['map:bins:set_bin {bin}, {x}, {y}, {site}'],
    standard: [
      'aux:retrieve_substrate_data',
      'move_chuck_site AuxRight',
      'aux:step_to_dut_element {name},false',
    ],
    toWafer: ['move_chuck_site Wafer'],
    load: ['loader:load_wafer cas1, {slot}', 'vis:align_wafer', 'vis:find_home'],
    unload: ['loader:unload_wafer'],
  },
};
