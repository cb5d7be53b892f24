// What calibration has to say, as data and as notes.
import { isDeepStrictEqual } from 'node:util';
import { isComposite, type Definition, type MetricDefinition } from '../alarm/definition';
import type { Numbers } from '../alarm/numbers';
import { note, type Note } from '../common/notes';
import { plural, quote } from '../common/text';
import { describeSpan } from '../common/time';
import type { Charge } from '../replay/series';
import type { Calibration, Options } from '../request/request';
import { firesWithSource, secondsToFire } from '../scaling/outcome';
import { childrenOf } from '../syntax/rule/references';
import type { Decision, Rates } from './decide';
import { easingLabel } from './deployed';
import { AS_ASKED, easedClone, plainNumbersOf } from './easing';

/** From a datapoint's time until an alarm has acted on it. */
const CLOUDWATCH_LAG = 180;

interface Clone {
  readonly source: Definition;
  readonly options: Options;
  readonly childOnly: boolean;
}

export interface CloneCalibration extends Decision {
  /** Absent for a composite, and for a PromQL alarm. `written` is what a clone function is given. */
  readonly asked?: Numbers;
  readonly written?: Numbers;
  /** Whether `asked` and `written` differ. */
  readonly isEased: boolean;
  /** Whether the clone is eased all the way to its source, and so protects nothing extra. */
  readonly isFullyEased: boolean;
  /** Goes into the clone's mark, where a later run finds the easing. */
  readonly label: string;
  readonly notes: readonly Note[];
}

export interface SetCalibration extends Rates, Charge {
  readonly settings: Required<Calibration>;
  /** By the source's name. */
  readonly clones: ReadonlyMap<string, CloneCalibration>;
  readonly notes: readonly Note[];
}

type Run = Omit<SetCalibration, 'clones'>;

/** `clones` has children before their parents, and `decisions` has each metric alarm. Both are by the source's name. */
export function report(
  clones: ReadonlyMap<string, Clone>,
  decisions: ReadonlyMap<string, Decision>,
  run: Run,
): SetCalibration {
  const reports = new Map<string, CloneCalibration>();
  for (const [name, clone] of clones) {
    const [{ source }, decision] = [clone, decisions.get(name)];
    const children = childrenOf(source).flatMap((child) => reports.get(child) ?? []);
    reports.set(
      name,
      decision && !isComposite(source) ? reportOn({ ...clone, source }, decision, run) : reportOnComposite(children),
    );
  }
  return { ...run, clones: reports, notes: [...run.notes, ...notesOnSet(reports, run)] };
}

/** A composite's clone fires only while a child's clone does, so the children's rates together bound its own. */
function reportOnComposite(children: readonly Rates[]): CloneCalibration {
  const [askedRate, rate] = (['askedRate', 'rate'] as const).map((field) => {
    const rates = children.flatMap((child) => child[field] ?? []);
    return rates.length > 0
      ? Math.min(
          1,
          rates.reduce((sum, each) => sum + each),
        )
      : undefined;
  });
  const why = `Its children are calibrated one by one. With them it would have rolled back at most ${percent(rate ?? 0)} of good deployments.`;
  const notes = rate === undefined ? [] : [note('calibration-rate', why)];
  return { cause: 'children', askedRate, rate, isEased: false, isFullyEased: false, label: '', notes };
}

function reportOn(
  { source, options, childOnly }: Clone & { source: MetricDefinition },
  decision: Decision,
  run: Run,
): CloneCalibration {
  const { easing } = decision;
  const clone = easedClone(source, options, easing).value;
  const asked = plainNumbersOf(easedClone(source, options, { ...easing, ...AS_ASKED }).value);
  const written = plainNumbersOf(clone);
  const isEased = !isDeepStrictEqual(asked, written);
  const change = isEased ? `eased from (${describe(asked)}) to (${describe(written)})` : 'as asked';
  // A child can be in ALARM with its source for hours, as one that says that there is traffic is.
  const isWorthSaying = decision.isInAlarm && !(childOnly && decision.isSourceInAlarm);
  return {
    ...decision,
    asked,
    written,
    isEased,
    isFullyEased: isEased && firesWithSource(source, clone),
    label: easingLabel(source, options, easing),
    notes: [
      ...explain(decision, isEased, change),
      ...(isWorthSaying ? [inAlarm(decision)] : []),
      ...tooSlow(clone, run),
    ],
  };
}

function explain(decision: Decision, isEased: boolean, change: string): Note[] {
  const { cause, detail, rate } = decision;
  const stays = isEased ? `The clone stays ${change}` : 'The clone is as asked';
  if (cause === 'no-history')
    return [note('calibration-skipped', `${stays}, because ${detail}. Check that this scale suits the metric.`)];
  if (cause === 'unreadable')
    return [
      note(
        'calibration-unreadable',
        `${stays}, because its history cannot be read: ${detail}. If this lasts, check the alarm's query and the permissions for its metrics.`,
      ),
    ];
  if (cause === 'not-due') return isEased ? [note('calibration-eased', `${stays}, because ${detail}.`)] : [];
  const score = rate === undefined ? '' : ` It ${comparison(decision)}.`;
  if (!isEased) return [note('calibration-rate', `The clone is as asked.${score}`)];
  return [note('calibration-eased', `The clone is ${change}, because ${whyEased(decision)}.${score}`)];
}

function whyEased({ cause, easing, level, rate, lacksHealthyTime }: Decision): string {
  if (cause === 'deployed') return 'it was eased before, and a tighter clone would meet the budget only narrowly';
  if (cause === 'set-rate') return 'a tighter clone would take the set over its budget';
  if (lacksHealthyTime) return 'its history has too little healthy time to show that a tighter clone is quiet';
  if (easing?.datapoints || level === undefined)
    return 'with fewer datapoints it is over the budget even at the highest threshold';
  const when = rate === undefined ? 'with no deployment to blame' : 'in healthy times';
  return `its metric reaches ${Number(level.toPrecision(6))} ${when}, and the threshold keeps a margin from that`;
}

function inAlarm({ isSourceInAlarm }: Decision): Note {
  const why = isSourceInAlarm
    ? 'The clone would be in ALARM now, and so is its source. Deployments that watch the clone are blocked until the metric recovers.'
    : 'The clone would be in ALARM now, although its source is OK, so it would block the next deployment. Wait for the metric to recover, or choose a milder scale.';
  return note('calibration-in-alarm', why);
}

function tooSlow(clone: MetricDefinition, { settings }: Run): Note[] {
  const needed = secondsToFire(clone) + CLOUDWATCH_LAG;
  if (needed <= settings.deploymentDuration) return [];
  const why = `With CloudWatch's lag, the clone needs up to ${describeSpan(needed)} to fire, so it cannot be relied on to roll back a deployment of ${describeSpan(settings.deploymentDuration)}. Lengthen the deployment, or clone an alarm with a shorter window.`;
  return [note('calibration-too-slow', why)];
}

function notesOnSet(clones: ReadonlyMap<string, CloneCalibration>, run: Run): Note[] {
  const { rate, settings, metricsRequested } = run;
  if (rate === undefined) return [];
  const budget = percent(settings.maxFalseRollbackRate);
  const requested = `${plural(metricsRequested, 'metric')} requested from GetMetricData`;
  const notes = [
    note('calibration-rate', `The calibrated set ${comparison(run)}, on a budget of ${budget}; ${requested}.`),
  ];
  if (rate > settings.maxFalseRollbackRate) {
    const why = `The set is over its budget of ${budget}, because calibration cannot change what overrides fix. Loosen or remove the overrides.`;
    notes.push(note('calibration-over-budget', why));
  }
  const stuck = [...clones].filter(([, clone]) => clone.lacksHealthyTime).map(([name]) => quote(name));
  if (stuck.length > 0) {
    const why = `Incidents, stopped deployments or a composite's guard leave under 12 hours of healthy history for ${stuck.slice(0, 10).join(', ')}. Each clone is judged by its own source, so the others are not affected.`;
    notes.push(note('calibration-judged-singly', why));
  }
  return notes;
}

function describe(numbers: Numbers | undefined): string {
  return `${numbers?.threshold ?? 'its band'}, ${numbers?.datapoints} of ${numbers?.evaluationPeriods} × ${numbers?.period}s`;
}

function comparison({ askedRate = 0, rate = 0 }: Rates): string {
  return `would have rolled back ${percent(rate)} of good deployments${askedRate === rate ? '' : `, against ${percent(askedRate)} as asked`}`;
}

/** A share, with enough digits that a small one does not read as none. */
export function percent(share: number): string {
  return `${Number(share < 0.01 ? (share * 100).toPrecision(2) : (share * 100).toFixed(1))}%`;
}
