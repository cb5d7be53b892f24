// Reads the deployments and the history that calibration needs. Nothing that goes wrong with those reads fails a request.
import type { Aws } from '../aws/clients';
import { within } from '../aws/time';
import { withDecisions, idOf, type Checkpoint } from '../core/calibration/checkpoint';
import type { Decision, Measured } from '../core/calibration/decide';
import { unmeasured } from '../core/calibration/measure';
import { report, type SetCalibration } from '../core/calibration/report';
import { note, type Note } from '../core/common/notes';
import { ProblemsError } from '../core/common/problems';
import { messageOf } from '../core/common/text';
import { spanUpTo } from '../core/common/time';
import type { Draft } from '../core/plan/draft';
import { entriesOf, situationOf, type Entry, type Task } from '../core/plan/situations';
import { isReplayable } from '../core/replay/signal';
import { CALIBRATION_DEFAULTS } from '../core/request/request';
import { readDeployments, resourceOf } from './deployments';
import { History } from './history';
import { measureAll } from './measure-all';

/** The history and the Puts of this many alarms fit well into the hour that CloudFormation waits. */
export const MAX_CALIBRATED = 2000;

/** Milliseconds to wait for history in all. A new policy alone can take a minute to have effect. */
const TIME_LIMIT = { base: 90_000, perAlarm: 500 };

/** A batch that is under way when an invocation ends is lost, so the next invocation takes on less at a time. */
const BATCH_SIZE = { first: 16, continued: 2 };

export interface HistoryOptions {
  /** Without it nothing is read, and every clone stays as it is. */
  readonly aws?: Aws;
  /** If false, only the clones that are missing or whose sources have changed are calibrated. */
  readonly isThorough?: boolean;
  /** Milliseconds after which the history that is still unread counts as unreadable, if less than the usual. */
  readonly timeLimit?: number;
  /** Holds the work of the last invocation, and keeps this one's for the next. */
  readonly progress?: { checkpoint?: () => Checkpoint; advanced: boolean };
  readonly onMeasured?: (done: number, total: number) => void;
}

/** Finds an easing for each of a draft's proposed clones. The deployed clones must have been read. */
export async function calibrate(draft: Draft, options: HistoryOptions): Promise<SetCalibration> {
  const { aws, isThorough = true, timeLimit = Infinity, progress = { advanced: false } } = options;
  const settings = { ...CALIBRATION_DEFAULTS, ...draft.operation.request.calibration };
  const entries = entriesOf(draft, isThorough);
  const allowed = Math.min(timeLimit, TIME_LIMIT.base + TIME_LIMIT.perAlarm * entries.length);
  const metricsPerBatch = progress.checkpoint ? BATCH_SIZE.continued : BATCH_SIZE.first;
  const earlier = progress.checkpoint?.() ?? {
    span: { ...spanUpTo(Date.now(), settings.history), fetchedBy: (Date.now() + allowed) / 1000 },
    charge: { metricsRequested: 0, insightsQueries: 0 },
    decisions: {},
  };
  const { span, charge } = earlier;
  const open = entries.filter((entry) => (entry.isDue || entry.isBlocking) && !earlier.decisions[idOf(entry)]);
  const measured = new Map<string, Measured>();
  const held = new Map<string, string>();
  const notes: Note[] = [];
  const checkpoint = (): Checkpoint => withDecisions(earlier, [...measured.values()], settings.maxFalseRollbackRate);
  progress.checkpoint = checkpoint;

  if (aws && open.length > 0 && isWithinLimit(draft, open)) {
    // Even waiting is progress, as the wait has an end.
    progress.advanced = true;
    const timeLeft = (): number => span.fetchedBy * 1000 - Date.now();
    const deployments = open.some(({ source }) => isReplayable(source))
      ? await attempt(aws, timeLeft() / 2, (limited) =>
          readDeployments(limited, resourceOf(draft.operation), span.start),
        )
      : [];
    if (deployments instanceof Error) notes.push(unreadableDeployments(deployments));
    const taskFor = situationOf(draft, deployments instanceof Error ? undefined : deployments, span);
    const tasks = open.flatMap((entry): Task[] => {
      const task = taskFor(entry);
      if (typeof task === 'string') held.set(idOf(entry), task);
      return typeof task === 'string' ? [] : [task];
    });
    const onMeasured = (clone: Measured): void => {
      measured.set(idOf(clone.subject), clone);
      options.onMeasured?.(measured.size, tasks.length);
    };
    const failure = await attempt(aws, timeLeft(), (limited) =>
      measureAll(draft, tasks, { history: () => new History(limited, span.end, charge), metricsPerBatch, onMeasured }),
    );
    for (const { subject } of failure ? tasks.filter((task) => !measured.has(idOf(task.subject))) : [])
      onMeasured({ ...unmeasured({ reason: messageOf(failure), isUnreadable: true }), subject });
  }

  const { decisions, askedRate, rate } = checkpoint();
  const decisionFor = (entry: Entry): Decision =>
    decisions[idOf(entry)] ?? {
      easing: entry.deployed,
      cause: 'not-due',
      detail: held.get(idOf(entry)) ?? 'its history is not read this time',
    };
  const byName = new Map(entries.map((entry) => [entry.source.AlarmName, decisionFor(entry)]));
  // A later invocation only writes, and must not change its mind.
  const final = {
    span,
    charge,
    askedRate,
    rate,
    decisions: Object.fromEntries(entries.map((entry) => [idOf(entry), decisionFor(entry)])),
  };
  progress.checkpoint = () => final;
  return report(draft.clones, byName, { settings, askedRate, rate, ...charge, notes });
}

/** Runs the work for at most this long, and returns its error instead of throwing it, unless the invocation has ended. */
async function attempt<T>(aws: Aws, milliseconds: number, work: (aws: Aws) => Promise<T>): Promise<T | Error> {
  try {
    if (milliseconds <= 0) return new Error('the time for reading has run out');
    return await within(
      milliseconds,
      (signal) => work({ ...aws, caller: aws.caller.until(signal) }),
      aws.caller.signal,
    );
  } catch (error) {
    aws.caller.signal?.throwIfAborted();
    return new Error(messageOf(error), { cause: error });
  }
}

/** A rollback must not fail, so above the limit it leaves the clones as they are. */
function isWithinLimit({ operation }: Draft, { length }: readonly Entry[]): boolean {
  if (length <= MAX_CALIBRATED || operation.phase === 'rollback') return length <= MAX_CALIBRATED;
  const message = `Calibration would replay ${length} alarms, and its limit is ${MAX_CALIBRATED}. Split the sources over several constructs, or turn calibration off.`;
  throw new ProblemsError([{ message }]);
}

function unreadableDeployments({ message }: Error): Note {
  const why = `The deployments cannot be read (${message}), so the deployed clones are not calibrated. If this lasts, allow that call.`;
  return note('calibration-unreadable', why);
}
