import type { Definition } from '../../lambda/core/alarm/definition';
import type { SetCalibration } from '../../lambda/core/calibration/report';
import { plural } from '../../lambda/core/common/text';
import type { Request } from '../../lambda/core/request/request';
import type { Change } from '../changes';
import { historyCost, monthlyCost, type Cost } from '../cost';
import type { Preview, PreviewedClone } from '../preview';
import { condition, dollars } from './format';
import { framed, RowNotes, worstFirst } from './notes';
import { table, type Row } from './table';
import { colors, plain, wrap } from './terminal';

const SCHEDULED_PASSES_A_MONTH = 120;

const ACTIONS = {
  create: colors.green('create'),
  update: colors.yellow('update'),
  none: 'nothing',
  unknown: 'unknown',
};

export function planText(preview: Preview): string {
  const notes = new RowNotes(preview.clones.flatMap((clone) => clone.notes));
  const clones = worstFirst(preview.clones, (clone) => [
    clone.action !== 'none',
    clone.coverage === 'none',
    gainsNothing(clone),
    clone.calibration?.isEased ?? false,
    clone.coverage === 'sustained',
    clone.action === 'update',
    clone.notes.length > 0,
  ]);
  const rows = [
    ...preview.deletions.map((name) => ({ cells: [colors.red('delete'), '', plain(name)] })),
    ...clones.map((clone) => rowOf(clone, notes)),
  ];
  const totals =
    preview.problems.length > 0 ? [colors.red('A deploy would fail before writing anything.')] : totalsOf(preview);
  return framed(preview, [
    table(['Deploy', 'Source', 'Clone', 'Coverage', '$/mo'], rows),
    ...notes.below(),
    wrap(totals.join('\n')),
  ]);
}

export function alarmCell(alarm: Definition): string {
  return `${plain(alarm.AlarmName)}\n${plain(condition(alarm)).replace(/\S+/g, (word) => colors.dim(word))}`;
}

function totalsOf({ clones, deletions, draft }: Preview): string[] {
  const count = (test: (clone: PreviewedClone) => boolean): number => clones.filter(test).length;
  const to = (wanted: PreviewedClone['action']): number => count(({ action }) => action === wanted);
  const unknown = to('unknown') > 0 ? `, ${to('unknown')} unknown` : '';
  const coverages = ['always', 'sustained', 'none'].map(
    (each) => `${count(({ coverage }) => coverage === each)} ${each}`,
  );
  const idle = count(gainsNothing);
  return [
    `${to('create')} to create, ${to('update')} to update, ${deletions.length} to delete, ${to('none')} unchanged${unknown}. ` +
      `About $${price(monthlyCost(clones.map(({ definition }) => definition)))} a month at us-east-1 prices.`,
    ...(clones.length > 0
      ? [`Coverage: ${coverages.join(', ')}. ${plural(idle, 'clone')} ${idle === 1 ? 'gains' : 'gain'} nothing.`]
      : []),
    ...(draft?.calibration ? [calibrationTotals(draft.calibration, draft.operation.request)] : []),
  ];
}

/** The set's note gives the number of metrics. */
function calibrationTotals({ clones, metricsRequested }: SetCalibration, { keepInSync }: Request): string {
  const eased = `Calibration eases ${plural([...clones.values()].filter(({ isEased }) => isEased).length, 'clone')}.`;
  if (metricsRequested === 0) return `${eased} No history was read.`;
  const monthly = dollars(historyCost(metricsRequested * SCHEDULED_PASSES_A_MONTH));
  const charge = `Reading the history costs about ${dollars(historyCost(metricsRequested))}, now and in each deploy that creates or updates the resource.`;
  return `${eased} ${charge}${keepInSync ? ` keepInSync's schedule adds about ${monthly} a month.` : ''}`;
}

function gainsNothing({ notes }: PreviewedClone): boolean {
  return notes.some(({ code }) => code === 'no-gain');
}

function rowOf(clone: PreviewedClone, notes: RowNotes): Row {
  const { action, source, sourceName = '', definition, coverage, changes } = clone;
  return {
    cells: [
      ACTIONS[action],
      source ? alarmCell(source) : plain(sourceName),
      alarmCell(definition),
      coverage ?? '',
      price(monthlyCost([definition])),
    ],
    notes: [
      ...(changes.length > 0 ? [`Changes ${plain(changes.map(describeChange).join(', '))}.`] : []),
      ...notes.under(clone.notes),
    ],
  };
}

/** With its values, where they are short. */
function describeChange({ field, from, to }: Change): string {
  const [before = '', after = ''] = [from, to].map((value) => JSON.stringify(value) ?? 'unset');
  return Math.max(before.length, after.length) <= 32 ? `${field} (${before} → ${after})` : field;
}

function price({ dollars, isMinimum }: Cost): string {
  return `${dollars.toFixed(2)}${isMinimum ? '+' : ''}`;
}
