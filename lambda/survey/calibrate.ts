// Fetches the history that calibration needs, a batch at a time. Nothing that goes wrong with it fails a request.
import type { Caller } from '../aws/caller';
import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { sleep, TimeoutError, within } from '../aws/time';
import type { Definition } from '../core/alarm/definition';
import { metricKeyOf } from '../core/alarm/queries';
import { AlarmSet } from '../core/calibration/alarm-set';
import { idOf, type Checkpoint } from '../core/calibration/checkpoint';
import { decide, type Decision } from '../core/calibration/decide';
import { measure, type Measurement, type Subject } from '../core/calibration/measure';
import { report, type SetCalibration } from '../core/calibration/report';
import { scopeOf, type Scope } from '../core/calibration/scope';
import { groupBy } from '../core/common/collections';
import { ProblemsError } from '../core/common/problems';
import { messageOf } from '../core/common/text';
import type { Draft } from '../core/plan/draft';
import { spanUpTo } from '../core/replay/sampling';
import { cloneNameOf } from '../core/request/naming';
import { CALIBRATION_DEFAULTS, type Calibration } from '../core/request/request';
import { History } from './history';

/** The history and the Puts of this many fit well into CloudFormation's hour, and their replays into a hand-over. */
export const MAX_CALIBRATED = 2000;

/** Only the series of the batches under way are in memory, and only those are lost at a hand-over. */
const ALARMS_AT_ONCE = 72;
const BATCHES_AT_ONCE = 3;

/** Milliseconds to wait for history in all. A new policy alone can take a minute to have effect. */
const TIME_LIMIT = { base: 90_000, perAlarm: 500 };

export interface HistoryOptions {
  /** Without it no history is read, and every clone stays on its rung. */
  readonly aws?: Aws;
  /** The sources to calibrate, by name. Every other clone stays on its rung. All of them if absent. */
  readonly only?: Iterable<string>;
  /** The history ends this many seconds ago. */
  readonly endsAgo?: number;
  /** Milliseconds after which the history that is still unread counts as unreadable, if less than the usual. */
  readonly timeLimit?: number;
  /** Keeps the work for the next invocation, and holds that of the last. */
  readonly progress?: { checkpoint?: Checkpoint; advanced: boolean };
  /** One to use and fill, for a caller that replays more afterwards. It holds all series in memory. */
  readonly shared?: History;
  readonly onMeasured?: (done: number, total: number) => void;
}

/** Finds a rung for each of a draft's proposed clones. The deployed clones must have been read. */
export async function calibrate(draft: Draft, options: HistoryOptions): Promise<SetCalibration> {
  const { aws, endsAgo = 0, timeLimit = Infinity } = options;
  const progress = options.progress ?? { advanced: false };
  const settings = { ...CALIBRATION_DEFAULTS, ...draft.operation.request.calibration };
  const scope = scopeFor(draft, aws ? options.only : []);
  const allowed = Math.min(timeLimit, TIME_LIMIT.base + TIME_LIMIT.perAlarm * scope.subjects.size);
  const checkpoint: Checkpoint = (progress.checkpoint ??= {
    span: { ...spanUpTo(Date.now() - endsAgo * 1000, settings.history), fetchedBy: (Date.now() + allowed) / 1000 },
    metricsRequested: 0,
    alarmsAtOnce: ALARMS_AT_ONCE,
    measurements: new Map(),
  });

  if (!checkpoint.decided) {
    // Even waiting is progress, as the wait has an end.
    progress.advanced ||= scope.subjects.size > 0;
    const measurements = aws ? await measureAll(aws, scope, checkpoint, settings, options) : new Map<string, never>();
    const decided = decide(scope, measurements, settings, checkpoint.span);
    const decisions = new Map([...decided.decisions].map(([name, decision]) => [idOf(name), decision]));
    checkpoint.decided = { ...decided, decisions };
    checkpoint.measurements.clear();
  }
  const { span, metricsRequested, decided } = checkpoint;
  const decisionOf = (name: string): Decision | undefined => decided.decisions.get(idOf(name));
  return report(scope, decisionOf, { settings, span: { start: span.start, end: span.end }, metricsRequested, decided });
}

function scopeFor(draft: Draft, only: Iterable<string> | undefined): Scope {
  const { request, previous, phase } = draft.operation;
  const existing = (name: string): Definition | undefined => draft.existing.get(name)?.definition;
  const set = new AlarmSet(draft.clones, existing);
  // A new disambiguator renames the clones, and they are still the same clones.
  const deployedCloneOf = (source: string): Definition | undefined =>
    existing(cloneNameOf(source, request)) ?? (previous && existing(cloneNameOf(source, previous)));
  // The history now holds whatever caused a rollback, so it is read only for the clones that have lost their rung.
  const lost = [...set.clones.keys()].filter((name) => set.metricAlarm(name) && !deployedCloneOf(name));
  const isRestoring = phase === 'rollback' && previous?.calibration !== undefined;
  const scope = scopeOf(set, deployedCloneOf, only ?? (isRestoring ? lost : undefined));
  if (scope.replayed.size <= MAX_CALIBRATED) return scope;
  if (phase === 'rollback') return scopeOf(set, deployedCloneOf, []);
  const message = `Calibration would replay ${scope.replayed.size} alarms, and its limit is ${MAX_CALIBRATED}. Split the sources over several constructs, or turn calibration off.`;
  throw new ProblemsError([{ message }]);
}

async function measureAll(
  aws: Aws,
  { subjects }: Scope,
  checkpoint: Checkpoint,
  { deploymentDuration }: Required<Calibration>,
  { shared, onMeasured }: HistoryOptions,
): Promise<Map<string, Measurement>> {
  const { span, measurements, alarmsAtOnce } = checkpoint;
  // If this invocation is too short to finish any, the next takes on less, rather than starting the same work again.
  checkpoint.alarmsAtOnce = Math.ceil(alarmsAtOnce / 4);
  const unmeasured = [...subjects.values()].filter((subject) => !measurements.has(idOf(subject)));

  const measureBatch = async (batch: readonly Subject[], caller: Caller): Promise<void> => {
    const { signal } = caller;
    const history = shared ?? new History({ ...aws, caller }, span.end);
    const requestedBefore = history.metricsRequested;
    let running = batch.map((subject) => ({ subject, steps: measure(subject, history, span, deploymentDuration) }));
    try {
      while (running.length > 0) {
        const waiting = [];
        for (const each of running) {
          // Lets the timers for the time limit and the hand-over run.
          await sleep(0, signal);
          const step = each.steps.next();
          if (step.done) measurements.set(idOf(each.subject), step.value);
          else waiting.push(each);
        }
        running = waiting;
        await history.fetch();
      }
    } catch (error) {
      signal?.throwIfAborted();
      for (const { subject } of running)
        if (!measurements.has(idOf(subject))) measurements.set(idOf(subject), unreadable(messageOf(error)));
    }
    checkpoint.alarmsAtOnce = alarmsAtOnce;
    checkpoint.metricsRequested += history.metricsRequested - requestedBefore;
    onMeasured?.(measurements.size, subjects.size);
  };

  const left = span.fetchedBy * 1000 - Date.now();
  const work = (signal: AbortSignal): Promise<unknown> => {
    const caller = aws.caller.until(signal);
    const batches = shared ? [unmeasured] : batchesOf(unmeasured, Math.ceil(alarmsAtOnce / BATCHES_AT_ONCE));
    return mapAll(batches, (batch) => measureBatch(batch, caller), Math.min(BATCHES_AT_ONCE, alarmsAtOnce));
  };
  try {
    if (left > 0) await within(left, work, aws.caller.signal);
  } catch (error) {
    // The end of the invocation is for the handler to deal with.
    if (aws.caller.signal?.aborted || !(error instanceof TimeoutError)) throw error;
  }
  const late = unreadable('CloudWatch did not give it in time');
  return new Map([...subjects].map(([name, subject]) => [name, measurements.get(idOf(subject)) ?? late]));
}

/** Alarms on the same metrics stay together, so that they share their series. */
function batchesOf(subjects: readonly Subject[], size: number): Subject[][] {
  const batches: Subject[][] = [];
  for (const group of groupBy(subjects, ({ source }) => metricKeyOf(source) || source.AlarmName).values()) {
    const last = batches.at(-1);
    if (last && last.length + group.length <= size) last.push(...group);
    else batches.push(group);
  }
  return batches;
}

function unreadable(reason: string): Measurement {
  return { failure: { reason, isUnreadable: true } };
}
