import { describe, expect, it } from 'vitest';
import { ELEMENTS, mapElements } from '../../src/fet/circuit/elements.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { formatSpice } from '../../src/formats/export/spice.js';
import { deviceFile } from '../support/reference-cases.js';

const SMALL = { F: 1e-15, H: 1e-12, Ω: 1, S: 1e-4, A: 1e-6, s: 1e-12, '': 0.1 };
const phemt = deviceFile('phemt-4x15', 'truth-model.json');
const whole = { ...phemt };
for (const section of Object.keys(ELEMENTS))
  whole[section] = mapElements(section, ({ unit }, name) => phemt[section]?.[name] || SMALL[unit]);

const spiceOf = (model) => formatSpice(model, { name: 'fet', bandHz: [9e9, 10e9] });

// The compiler cannot see whether the solver uses an element, or whether a name that the export takes is written.
describe.each(Object.entries(ELEMENTS))('each element of %s', (section, rows) => {
  it.each(Object.entries(rows))(
    '%s reaches the solver and the SPICE export',
    (name, { noiseOnly = false }) => {
      const changed = { ...whole, [section]: { ...whole[section], [name]: 0.9 * whole[section][name] } };
      const isSame = (of) => JSON.stringify(of(changed, [10e9])) === JSON.stringify(of(whole, [10e9]));
      expect(isSame(modelSParameters)).toBe(noiseOnly);
      if (noiseOnly) expect(isSame(modelNoise)).toBe(false);
      expect(isSame(spiceOf)).toBe(false);
    },
  );
});
