// The layers, as an allow-list: an import that no line here allows fails `npm run lint`.

const MATHS = ['numerics', 'rf', 'priors', 'fet', 'calibration', 'extraction', 'pipeline'];
const DATA = ['base', ...MATHS, 'formats', 'contract', 'config'];

/**
 * Each layer names the earlier ones that it may use. Its `folders` are in order too: each may use those before it.
 * "." stands for the layer's own top level.
 */
const LAYERS = {
  base: { uses: [] },
  numerics: { uses: [] },
  rf: { uses: ['base', 'numerics'] },
  priors: { uses: ['numerics'] },
  fet: { uses: ['base', 'numerics', 'rf', 'priors'], folders: ['circuit', 'fit', 'parasitics'] },
  calibration: { uses: ['base', 'numerics', 'rf', 'priors'], folders: ['receiver', 'two-port'] },
  extraction: {
    uses: ['base', 'numerics', 'rf', 'priors', 'fet'],
    folders: [
      'result',
      'problem',
      'fit',
      'diagnosis',
      'uncertainty',
      'model-free',
      'die',
      'bias',
      '.',
      'planner',
    ],
  },
  pipeline: { uses: ['base', 'numerics', 'rf', 'priors', 'fet', 'calibration', 'extraction'] },
  formats: {
    uses: ['base', 'numerics', 'rf', 'fet', 'extraction'],
    folders: ['text', 'table', 'touchstone', 'multi-bias', 'export', '.'],
  },
  contract: { uses: ['base', ...MATHS], folders: ['.', 'documents'] },
  drivers: {
    at: 'drivers',
    uses: ['base', 'rf'],
    folders: ['.', 'transport', 'scpi', 'vna', 'nfa', 'bias', 'switch', 'assembly'],
  },
  config: { uses: ['base', ...MATHS, 'formats', 'contract', 'drivers'] },
  measurement: { uses: ['base', 'rf', 'pipeline', 'contract', 'drivers', 'config'], folders: ['bias', '.'] },
  store: { uses: ['base', ...MATHS, 'contract'] },
  jobs: { uses: [...DATA, 'measurement', 'store'], folders: ['workers', '.', 'kinds', 'queue'] },
  report: { uses: DATA },
  offline: { uses: [...DATA, 'store', 'jobs', 'report'], folders: ['inputs', 'export', 'stored', '.'] },
  mqtt: {
    uses: ['base', 'contract', 'config', 'store', 'jobs'],
    folders: ['.', 'client', 'broker', 'station'],
  },
  lot: { uses: [...DATA, 'drivers', 'mqtt'], folders: ['prober', '.'] },
  web: {
    uses: [...DATA, 'measurement', 'store', 'jobs', 'report'],
    folders: ['.', 'server', 'page/parts', 'page/data', 'page/plots', 'page/views', 'page'],
  },
  daemon: {
    uses: [...DATA, 'drivers', 'measurement', 'store', 'jobs', 'mqtt', 'web'],
    folders: ['.', 'doctor'],
  },
  sims: {
    at: 'sims',
    uses: ['base', 'rf', 'formats', 'config'],
    folders: [
      'physics/circuit',
      'physics',
      'scpi',
      'lan',
      'instruments/vna',
      'instruments/noise',
      'instruments/bias',
      'instruments/switch',
      'probers',
      '.',
    ],
  },
  demo: { uses: [...DATA, 'mqtt', 'daemon', 'sims'] },
  cli: {
    uses: [...DATA, 'offline', 'mqtt', 'lot', 'daemon', 'sims', 'demo'],
    folders: ['terminal', 'reserved', 'actions', 'commands', '.'],
  },
  evidence: {
    at: 'evidence',
    uses: [...DATA, 'drivers', 'measurement', 'store', 'jobs', 'mqtt', 'lot', 'web', 'daemon', 'sims', 'cli'],
    folders: [
      'rig',
      'validation(|/averaging|/bias|/measured|/paper|/technologies)',
      'speed',
      'chaos',
      'night',
      'soak',
      'manual',
    ],
  },
};

const pathOf = (layer) => LAYERS[layer].at ?? `src/${layer}`;
const within = (layers) => layers.map((layer) => `^${pathOf(layer)}/`);

function rulesOf([layer, { uses, folders = ['.'] }], position) {
  const later = uses.find((used) => !Object.keys(LAYERS).slice(0, position).includes(used));
  if (later) throw new Error(`${layer} may not use ${later}, which does not come before it`);
  const files = folders.map((folder) => `^${pathOf(layer)}/${folder === '.' ? '' : `${folder}/`}[^/]+$`);
  return files.map((path, at) => ({
    from: { path },
    to: { path: [...files.slice(0, at + 1), ...within(uses)] },
  }));
}

export default {
  allowedSeverity: 'error',
  allowed: [
    ...Object.entries(LAYERS).flatMap(rulesOf),
    { from: { path: '^src/index\\.ts$' }, to: { path: within([...DATA, 'offline', 'mqtt']) } },
    { from: {}, to: { dependencyTypes: ['core'] } },
    { from: {}, to: { path: ['(^|/)node_modules/', '^package\\.json$'] } },
  ],
  forbidden: [
    { name: 'no-rings', from: {}, to: { circular: true } },
    {
      name: 'pure-maths',
      comment: 'No I/O and no clock.',
      from: { path: within(MATHS) },
      to: {
        pathNot: [
          ...within(MATHS),
          '^src/base/(errors|flags|groups|option-names|validate)\\.ts$',
          'node_modules/(zod|complex\\.js|ml-matrix)/',
        ],
      },
    },
    {
      name: 'own-physics',
      comment: 'The simulator shares no maths with the station, so that a mistake cannot cancel.',
      from: { path: '^sims/' },
      to: { path: '^src/rf/', dependencyTypesNot: ['type-only'] },
    },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default'],
    },
  },
};
