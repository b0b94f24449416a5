/** The documented views, which say in SQL what `contract/dies.ts` says. They use nothing newer than SQLite 3.37. */
import { VERDICTS } from '../contract/dies.js';
import { LABEL_NAMES } from '../contract/label-roles.js';

const field = (column: string, path: string): string => `json_extract(${column}, '$.${path}')`;

export const RECIPE = `iif(json_valid(jobs.request), ${field('jobs.request', 'recipe')}, NULL)`;
export const DEVICE = field('jobs.plan', 'device.name');
/** Only the result says so. It is read for few jobs, since most pass or have a bin. */
export const UNDECIDED = `iif(jobs.state = 'completed' AND NOT ${field('jobs.verdict', 'passed')}
  AND ${field('jobs.verdict', 'bin')} IS NULL, (SELECT ${field('result', 'undecided')} FROM attempts
  WHERE job_id = jobs.id AND attempts.attempt = jobs.attempt), NULL)`;

const hasRole = (...roles: (keyof typeof LABEL_NAMES)[]): string =>
  `lower(replace(replace(replace(key, '-', ''), '_', ''), ' ', '')) IN
    ('${roles.flatMap((role) => LABEL_NAMES[role]).join("', '")}')`;

const TEXT = `iif(type IN ('true', 'false'), type, CAST(value AS TEXT))`;
const COMPARED = `iif(${hasRole('position')} AND (${TEXT} GLOB '[0-9]*' OR ${TEXT} GLOB '[-+][0-9]*')
  AND substr(${TEXT}, 2) NOT GLOB '*[^0-9.]*', CAST(value AS REAL) + 0.0, ${TEXT})`;

const overLabels = (aggregate: string, value: string, condition: string): string =>
  `(SELECT ${aggregate} FROM (SELECT key, ${value} AS label FROM json_each(jobs.labels) WHERE ${condition} ORDER BY key))`;
const keyOf = (condition: string): string =>
  overLabels('json_group_array(json_array(key, label))', COMPARED, condition);
const labelText = (role: keyof typeof LABEL_NAMES): string =>
  overLabels("group_concat(label, ' ')", TEXT, hasRole(role));

const JUDGED = `outcome IN ('passed', 'failed')`;
const RANK = `CASE outcome ${VERDICTS.map((name, rank) => `WHEN '${name}' THEN ${rank}`).join(' ')} END`;

const DIES = `WITH touchdowns AS MATERIALIZED (
  SELECT sequence, json_type(labels, '$.duringLot') IS NULL AS on_die,
    json_type(labels, '$.binsDie') IS 'false' AS aside,
    iif(json_type(labels, '$.duringLot') IS NULL AND EXISTS (SELECT 1 FROM json_each(labels) WHERE ${hasRole('position')}),
      ${keyOf(`NOT ${hasRole('touchdown', 'subsite')}`)}, sequence) AS die_key,
    ${keyOf(hasRole('subsite'))} AS subsite_key,
    CASE WHEN state IN ('queued', 'running', 'paused', 'waiting') THEN 'pending'
      WHEN ${field('verdict', 'doubt')} IS NOT NULL THEN 'in-doubt'
      WHEN ${field('verdict', 'passed')} THEN 'passed'
      WHEN ${field('verdict', 'error.kind')} != 'device' OR ${UNDECIDED} THEN 'undecided'
      ELSE 'failed' END AS outcome,
    ${field('verdict', 'bin')} AS given_bin
  FROM jobs WHERE kind = 'measure'
), subsites AS (
  SELECT *, iif(${JUDGED}, given_bin, NULL) AS bin,
    row_number() OVER in_order AS touchdown, first_value(sequence) OVER in_order AS first,
    row_number() OVER (PARTITION BY die_key, subsite_key ORDER BY ${JUDGED} DESC, outcome = 'pending', sequence DESC) = 1 AS counts
  FROM touchdowns WINDOW in_order AS (PARTITION BY die_key, subsite_key ORDER BY sequence)
), graded AS (
  SELECT *, min(sequence) OVER (PARTITION BY die_key) AS die,
    first_value(outcome) OVER deciding AS die_verdict, first_value(bin) OVER deciding AS die_bin
  FROM subsites WINDOW deciding AS (PARTITION BY die_key
    ORDER BY counts DESC, aside, ${RANK}, iif(outcome = 'passed', -coalesce(bin, -1), 0), first)
)
SELECT jobs.id AS job, sequence, ${field('provenance', 'station')} AS station,
  accepted_at, ${field('result', 'finishedAt')} AS finished_at,
  ${labelText('lot')} AS lot, ${labelText('wafer')} AS wafer,
  ${field('labels', 'x')} AS x, ${field('labels', 'y')} AS y, ${labelText('subsite')} AS subsite,
  touchdown, counts AND on_die AS final, outcome AS verdict, ${JUDGED} AS judged,
  iif(${JUDGED}, outcome = 'passed', NULL) AS passed, bin,
  iif(on_die, die, NULL) AS die, iif(on_die, die_verdict, NULL) AS die_verdict, iif(on_die, die_bin, NULL) AS die_bin,
  ${field('jobs.verdict', 'error.code')} AS error,
  coalesce(${field('jobs.verdict', 'doubt')}, ${field('jobs.verdict', 'error.message')},
    (SELECT group_concat(value, '; ') FROM json_each(result, '$.failures'))) AS reason,
  ${DEVICE} AS device, ${RECIPE} AS recipe,
  ${field('provenance', 'calibration')} AS calibration, ${field('provenance', 'software')} AS software,
  ${Object.entries({
    vgs_v: 'bias.vgs',
    vds_v: 'bias.vds',
    ids_a: 'bias.ids',
    mean_nfmin_db: 'nfMinDb',
    sigma_nfmin_db: 'sigmaDb',
  })
    .map(([column, path]) => `${field('jobs.verdict', `best.${path}`)} AS ${column}`)
    .join(', ')},
  labels, ${field('jobs.verdict', 'tests')} AS tests
FROM graded JOIN jobs USING (sequence) LEFT JOIN attempts ON job_id = jobs.id AND attempts.attempt = jobs.attempt`;

const [VALUE, MIN, MAX] = ['value', 'min', 'max'].map((key) => field('tested.value', key));

const DIE_TESTS = `SELECT jobs.id AS job, ${field('tested.value', 'name')} AS test, ${VALUE} AS value,
  ${MIN} AS low_limit, ${MAX} AS high_limit,
  ${VALUE} BETWEEN coalesce(${MIN}, ${VALUE}) AND coalesce(${MAX}, ${VALUE}) AS passed
FROM jobs, json_each(jobs.verdict, '$.tests') AS tested`;

/** They hold no data, so they need no migration, and an older f50 still opens the store. */
export const VIEWS: Record<string, string> = { dies: DIES, die_tests: DIE_TESTS };
