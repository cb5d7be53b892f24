// What calibration has to say, as data and as notes.
import { isDeepStrictEqual } from 'node:util';
import { isComposite, type MetricDefinition } from '../alarm/definition';
import { numbersOf, type Numbers } from '../alarm/numbers';
import { note, type Note } from '../common/notes';
import { plural } from '../common/text';
import { describeSpan } from '../replay/sampling';
import type { Interval } from '../replay/timeline';
import type { Calibration, Options } from '../request/request';
import { scaleAlarm } from '../scaling';
import { secondsToFire } from '../scaling/outcome';
import type { Clone } from './alarm-set';
import type { Cause, Decision, Rates, SetDecision } from './decide';
import { rungLabel } from './deployed';
import { cloneAt, optionsAt } from './ladder';
import type { Scope } from './scope';

/** From a datapoint's time until an alarm has acted on it. */
const CLOUDWATCH_LAG = 180;

export interface CloneCalibration extends Decision {
  /** Absent for a composite, and for a PromQL alarm. `written` is what a clone function is given. */
  readonly asked?: Numbers;
  readonly written?: Numbers;
  /** Whether those differ. */
  readonly isEased: boolean;
  /** The options from which the scaling rules make `written`, given the rung's publishing interval. */
  readonly options: Options;
  /** Goes into the clone's mark, where a later run finds the rung. */
  readonly label: string;
  readonly notes: readonly Note[];
}

export interface SetCalibration extends Rates {
  readonly settings: Required<Calibration>;
  /** The history that was asked for, in epoch seconds. */
  readonly span: Interval;
  /** What GetMetricData charges by. */
  readonly metricsRequested: number;
  /** By the source's name. */
  readonly clones: ReadonlyMap<string, CloneCalibration>;
  readonly notes: readonly Note[];
}

type Run = Pick<SetCalibration, 'settings' | 'span' | 'metricsRequested'> & { readonly decided: SetDecision };

const WHY_EASED: Partial<Record<Cause, string>> = {
  'within-budget': 'a calibrated clone needs two datapoints where its source does',
  'own-rate': 'a tighter clone is over the budget by itself, once a margin is allowed for',
  'set-rate': 'a tighter clone takes the set over its budget, once a margin is allowed for',
  deployed: 'it was eased before, and history shows no tighter clone to be quiet with twice the margin',
};

export function report(
  { set, deployed, scored }: Scope,
  decisionOf: (name: string) => Decision | undefined,
  run: Run,
): SetCalibration {
  const { decided, ...given } = run;
  const clones = new Map<string, CloneCalibration>();
  for (const [name, clone] of set.clones) {
    const decision = decisionOf(name) ?? { rung: deployed.get(name), cause: 'not-due' };
    clones.set(name, reportOn(clone, decision, deployed.has(name), run));
  }
  const notes = scored.length > 0 ? notesOnSet(run) : [];
  return { ...given, askedRate: decided.askedRate, rate: decided.rate, clones, notes };
}

function reportOn(clone: Clone, decision: Decision, isDeployed: boolean, run: Run): CloneCalibration {
  const { source, options } = clone;
  const { rung, rate, detail } = decision;
  if (isComposite(source)) {
    const assumption = detail === undefined ? '' : ` That takes ${detail} to have been OK, for lack of history.`;
    const why = `Its children are calibrated through its rule, and it ${comparison(decision, run)}.${assumption}`;
    return {
      ...decision,
      isEased: false,
      options,
      label: '',
      notes: rate === undefined ? [] : [note('calibration-rate', why)],
    };
  }
  const definition = cloneAt(source, options, rung).value;
  const asked = numbersOf(scaleAlarm(source, options, rung?.publishingInterval).value);
  const written = numbersOf(definition);
  const result = {
    ...decision,
    asked,
    written,
    isEased: !isDeepStrictEqual(asked, written),
    label: rungLabel(source, options, rung),
    options: rung ? optionsAt(source, options, rung) : options,
  };
  const subject = clone.childOnly ? "its parent's rule" : 'it';
  const ofRung = withoutHistory(result, isDeployed) ?? withHistory(result, subject, run);
  return { ...result, notes: [...ofRung, ...tooSlow(definition, run)] };
}

type Result = Omit<CloneCalibration, 'notes'>;

function withoutHistory(result: Result, isDeployed: boolean): Note[] | undefined {
  const { cause, detail, isEased } = result;
  const stays = `the clone stays on its rung${isEased ? `, ${easing(result)}` : ''}`;
  switch (cause) {
    case 'no-history':
      return [note('calibration-skipped', `The ordinary rules apply, as ${detail}.`)];
    case 'unreadable': {
      const why = `Its history cannot be read (${detail}), so ${isDeployed ? stays : 'the ordinary rules apply'}.`;
      return [note('calibration-unreadable', why)];
    }
    case 'not-due':
      return isEased ? [note('calibration-eased', `Its history is not read this time, so ${stays}.`)] : [];
    default:
      return undefined;
  }
}

function withHistory(result: Result, subject: string, run: Run): Note[] {
  const rates = result.rate === undefined ? 'met no good deployment' : comparison(result, run);
  if (!result.isEased) return [note('calibration-rate', `The clone is as asked, and ${subject} ${rates}.`)];
  const why = `The clone is ${easing(result)}, as ${WHY_EASED[result.cause]}. In its history ${subject} ${rates}.`;
  return [note('calibration-eased', why)];
}

function tooSlow(clone: MetricDefinition, { settings }: Run): Note[] {
  const needed = secondsToFire(clone) + CLOUDWATCH_LAG;
  if (needed <= settings.deploymentDuration) return [];
  const why = `With CloudWatch's lag, the clone needs up to ${describeSpan(needed)} to fire, so it cannot be relied on to roll back a deployment of ${describeSpan(settings.deploymentDuration)}.`;
  return [note('calibration-too-slow', why)];
}

function notesOnSet(run: Run): Note[] {
  const { decided, settings, metricsRequested } = run;
  const requested = `${plural(metricsRequested, 'metric')} requested from GetMetricData`;
  if (decided.rate === undefined) return [note('calibration-rate', `No clone could be scored; ${requested}.`)];
  const budget = percent(settings.maxFalseRollbackRate);
  const notes = [
    note('calibration-rate', `The calibrated set ${comparison(decided, run)}, on a budget of ${budget}; ${requested}.`),
  ];
  if (decided.rate > settings.maxFalseRollbackRate) {
    const why = `The set is over its budget of ${budget}. Calibration leaves alone what overrides fix, and one short firing that may have caught a bad deployment.`;
    notes.push(note('calibration-over-budget', why));
  }
  if (decided.isJudgedSingly) {
    const why =
      "Nearly every deployment meets some source in ALARM, so each clone is judged by its own source's incidents.";
    notes.push(note('calibration-judged-singly', why));
  }
  return notes;
}

function easing({ asked, written }: Result): string {
  const [from, to] = [asked, written].map(
    (each) => `${each?.threshold ?? 'its band'}, ${each?.datapoints} of ${each?.evaluationPeriods} × ${each?.period}s`,
  );
  return `eased from (${from}) to (${to})`;
}

function comparison({ askedRate = 0, rate = 0 }: Rates, { decided }: Run): string {
  const bound = decided.isCondensed ? 'at most ' : '';
  const asAsked = askedRate === rate ? '' : `, against ${bound}${percent(askedRate)} as asked`;
  return `would have rolled back ${bound}${percent(rate)} of good deployments${asAsked}`;
}

/** A share, with enough digits that a small one does not read as none. */
export function percent(share: number): string {
  return `${Number(share < 0.01 ? (share * 100).toPrecision(2) : (share * 100).toFixed(1))}%`;
}
