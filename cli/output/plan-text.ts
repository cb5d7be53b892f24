import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { usesInsights } from '../../lambda/core/alarm/queries';
import type { SetCalibration } from '../../lambda/core/calibration/report';
import { needsAction, type Note } from '../../lambda/core/common/notes';
import { plural, quote } from '../../lambda/core/common/text';
import { describeChange } from '../changes';
import { alarmCost, historyCost, monthlyCost, type Cost, type MonthlyCost } from '../cost';
import type { Preview, PreviewedClone } from '../preview';
import { condition, dollars, listed } from './format';
import { framed, RowNotes, worstFirst } from './notes';
import { table, type Row } from './table';
import { colors, plain, wrap } from './terminal';

const ACTIONS = {
  create: colors.green('create'),
  update: colors.yellow('update'),
  none: 'nothing',
  unknown: 'unknown',
};

export function planText(previews: readonly Preview[]): string {
  return previews.map((preview) => resourceText(preview, monthlyCost([preview], previews))).join('\n\n');
}

function resourceText(preview: Preview, cost: MonthlyCost): string {
  const notes = new RowNotes(preview.clones.flatMap(informationOn));
  const clones = worstFirst(preview.clones, (clone) => [
    clone.action !== 'none',
    clone.notes.some(needsAction),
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
    preview.problems.length > 0
      ? [colors.red('A deploy would fail before writing anything.')]
      : totalsOf(preview, cost);
  return framed(
    preview,
    [
      inAlarmNow(clones),
      table(['Deploy', 'Source', 'Clone', 'Coverage', '$/mo'], rows),
      ...notes.below(),
      wrap(totals.join('\n')),
    ],
    clones,
  );
}

function inAlarmNow(clones: readonly PreviewedClone[]): string {
  const firing = clones.filter(({ notes }) => notes.some(({ code }) => code === 'calibration-in-alarm'));
  const names = plain(listed(firing.map(({ definition }) => quote(definition.AlarmName))));
  return firing.length > 0
    ? wrap(colors.red(`${names} would be in ALARM right now, and would block the next deployment.`))
    : '';
}

export function alarmCell(alarm: Definition): string {
  return `${plain(alarm.AlarmName)}\n${plain(condition(alarm)).replace(/\S+/g, (word) => colors.dim(word))}`;
}

function totalsOf({ clones, deletions, draft }: Preview, cost: MonthlyCost): string[] {
  const count = (test: (clone: PreviewedClone) => boolean): number => clones.filter(test).length;
  const to = (wanted: PreviewedClone['action']): number => count(({ action }) => action === wanted);
  const unknown = to('unknown') > 0 ? `, ${to('unknown')} unknown` : '';
  const coverages = ['always', 'sustained', 'none'].map(
    (each) => `${count(({ coverage }) => coverage === each)} ${each}`,
  );
  const idle = count(gainsNothing);
  return [
    `${to('create')} to create, ${to('update')} to update, ${deletions.length} to delete, ${to('none')} unchanged${unknown}. ${costText(cost)}`,
    ...queryCharges(clones),
    ...(clones.length > 0
      ? [`Coverage: ${coverages.join(', ')}. ${plural(idle, 'clone')} ${idle === 1 ? 'gains' : 'gain'} nothing.`]
      : []),
    ...(draft?.calibration ? [calibrationTotals(draft.calibration)] : []),
  ];
}

function costText({ dollars: total, isMinimum, alarms, keepInSync, calibration }: MonthlyCost): string {
  const parts = Object.entries({ alarms, keepInSync, calibration })
    .filter(([, amount]) => amount > 0)
    .map(([name, amount]) => `${dollars(amount)} for ${name}`);
  const detail = keepInSync > 0 ? `: ${parts.join(', ')}` : '';
  return `${isMinimum ? 'At least' : 'About'} ${dollars(total)} a month at us-east-1 prices${detail}.`;
}

function hasInsights(clones: readonly PreviewedClone[]): boolean {
  return clones.some(({ definition }) => !isComposite(definition) && usesInsights(definition));
}

function queryCharges(clones: readonly PreviewedClone[]): string[] {
  return hasInsights(clones)
    ? [
        'A Metrics Insights alarm costs $0.10 a month for each metric that its query analyses, which a plan cannot count.',
      ]
    : [];
}

/** The number of metrics is left out, because the note on the whole set gives it. */
function calibrationTotals({ clones, metricsRequested, insightsQueries }: SetCalibration): string {
  const eased = `Calibration eases ${plural([...clones.values()].filter(({ isEased }) => isEased).length, 'clone')}.`;
  if (metricsRequested === 0) return `${eased} No history was read, so its charge is not included.`;
  const charge = `${insightsQueries > 0 ? 'at least' : 'about'} ${dollars(historyCost(metricsRequested))}`;
  return `${eased} Reading the history costs ${charge}, now and in each deploy that creates or updates the resource.`;
}

function informationOn({ notes }: PreviewedClone): Note[] {
  return notes.filter((note) => !needsAction(note));
}

function gainsNothing({ notes }: PreviewedClone): boolean {
  return notes.some(({ code }) => code === 'no-gain');
}

function rowOf(clone: PreviewedClone, notes: RowNotes): Row {
  const { action, source, sourceName = '', definition, coverage, changes } = clone;
  const warnings = clone.notes.filter(needsAction).map(({ code }) => code);
  return {
    cells: [
      ACTIONS[action],
      source ? alarmCell(source) : plain(sourceName),
      alarmCell(definition),
      coverage ?? '',
      price(alarmCost([definition])),
    ],
    notes: [
      ...(changes.length > 0 ? [`Changes ${plain(changes.map(describeChange).join(', '))}.`] : []),
      ...(warnings.length > 0 ? [colors.yellow(`Needs action: ${warnings.join(', ')}`)] : []),
      ...notes.under(informationOn(clone)),
    ],
  };
}

function price({ dollars, isMinimum }: Cost): string {
  return `${dollars.toFixed(2)}${isMinimum ? '+' : ''}`;
}
