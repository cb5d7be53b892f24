import type { Definition } from '../../lambda/core/alarm/definition';
import { monthlyCost, type Cost } from '../cost';
import type { Preview, PreviewedClone } from '../preview';
import { condition } from './format';
import { table, type Row } from './table';
import { colors, plain, wrap } from './terminal';

const ACTIONS = {
  create: colors.green('create'),
  update: colors.yellow('update'),
  none: 'nothing',
  unknown: 'unknown',
};

export function planText(preview: Preview): string {
  const { clones, deletions, problems } = preview;
  const rows = [...clones.map(rowOf), ...deletions.map((name) => ({ cells: [colors.red('delete'), '', plain(name)] }))];
  const count = (action: PreviewedClone['action']): number => clones.filter((clone) => clone.action === action).length;
  const unknown = count('unknown') > 0 ? `, ${count('unknown')} unknown` : '';
  const summary =
    problems.length > 0
      ? colors.red('A deploy would fail before writing anything.')
      : `${count('create')} to create, ${count('update')} to update, ${deletions.length} to delete, ${count('none')} unchanged${unknown}. ` +
        `About $${price(monthlyCost(clones.map(({ definition }) => definition)))} a month at us-east-1 prices.`;
  return framed(preview, [table(['Deploy', 'Source', 'Clone', 'Coverage', '$/mo'], rows), wrap(summary)]);
}

/** Puts a resource's heading above `parts`, and its notes and caveats below. */
export function framed({ resource, notes, caveats }: Preview, parts: readonly string[]): string {
  const heading = resource === undefined ? '' : wrap(colors.bold(plain(resource)));
  const below = [...notes.map(remarkLine), ...caveats.map((caveat) => colors.yellow(plain(caveat)))];
  return [heading, ...parts, ...below.map((line) => wrap(line))].filter(Boolean).join('\n');
}

export function remarkLine({ code, message }: { readonly code: string; readonly message: string }): string {
  return `${colors.cyan(`${code}:`)} ${plain(message)}`;
}

export function alarmCell(alarm: Definition): string {
  return `${plain(alarm.AlarmName)}\n${colors.dim(plain(condition(alarm)))}`;
}

function rowOf({ action, source, sourceName = '', definition, coverage, notes }: PreviewedClone): Row {
  return {
    cells: [
      ACTIONS[action],
      source ? alarmCell(source) : plain(sourceName),
      alarmCell(definition),
      coverage ?? '',
      price(monthlyCost([definition])),
    ],
    remarks: notes.map(remarkLine),
  };
}

function price({ dollars, isMinimum }: Cost): string {
  return `${dollars.toFixed(2)}${isMinimum ? '+' : ''}`;
}
