import { groupsBy } from '../../base/groups.js';
import { biasSettingOf, isBiasName, roughBias, withoutBiasInName } from '../../formats/multi-bias/bias.js';
import type { DeviceInput } from './device-input.js';

type Member = Pick<DeviceInput, 'name' | 'bias' | 'variables' | 'sweep'>;

/**
 * The biases of each die. They are of one sweep, and differ in nothing but bias: not in their files' names, nor in a
 * variable that has a value for each group of them.
 */
export function diesOf<Own extends Member>(members: readonly Own[]): Own[][] {
  const valuesOf = (name: string): number => new Set(members.map(({ variables }) => variables[name])).size;
  // A variable that differs in most blocks is a reading or a running number.
  const labels = [...new Set(members.flatMap(({ variables }) => Object.keys(variables)))].filter(
    (name) => !isBiasName(name) && 2 * valuesOf(name) <= members.length,
  );
  const groups = groupsBy(members, (member) => {
    const { sweep, name, variables } = member;
    const rest =
      Object.keys(variables).length > 0 ? labels.map((label) => variables[label]) : withoutBiasInName(name);
    return sweep === undefined ? member : JSON.stringify([sweep, rest]);
  });
  // One bias over and over is that of many dies.
  return groups.flatMap((group) => {
    const biases = new Set(group.map(({ bias }) => roughBias(biasSettingOf(bias))));
    return 2 * biases.size > group.length ? [group] : group.map((member) => [member]);
  });
}
