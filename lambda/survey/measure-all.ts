// Measures clones a batch at a time, so that only the series of a few batches are in memory.
import { mapAll } from '../aws/concurrency';
import { metricKeyOf } from '../core/alarm/queries';
import type { Measured } from '../core/calibration/decide';
import { guardedTimes } from '../core/calibration/guards';
import { measure, unmeasured } from '../core/calibration/measure';
import { chunk, groupBy } from '../core/common/collections';
import type { Draft } from '../core/plan/draft';
import type { Task } from '../core/plan/situations';
import type { SeriesSource } from '../core/replay/series';

const BATCHES_AT_ONCE = 3;

export interface Measuring {
  /** Called for each batch. */
  readonly history: () => SeriesSource;
  readonly metricsPerBatch: number;
  readonly onMeasured: (clone: Measured) => void;
}

export async function measureAll(
  draft: Draft,
  tasks: readonly Task[],
  { history, metricsPerBatch, onMeasured }: Measuring,
): Promise<void> {
  const cloneFor = ({ subject }: Task): ReturnType<Draft['clones']['get']> =>
    draft.clones.get(subject.source.AlarmName);
  // The guards are replayed once, so they must cover the longest history that any child is judged on.
  const [child] = tasks
    .filter((task) => cloneFor(task)?.childOnly)
    .sort((left, right) => left.given.span.start - right.given.span.start);
  const guards =
    child &&
    (await guardedTimes(
      [...draft.clones.values()],
      (name) => draft.existing.get(name)?.definition,
      history(),
      child.given.span,
    ));

  const measureOne = async (task: Task, series: SeriesSource): Promise<void> => {
    const guarded = guards?.get(cloneFor(task)?.definition.AlarmName ?? '') ?? [];
    const { subject, given } = task;
    const measurement =
      'reason' in guarded ? unmeasured(guarded) : await measure({ ...subject, guarded }, series, given);
    onMeasured({ ...measurement, subject });
  };
  // Alarms on the same metrics stay together, so that they share their series.
  const groups = [...groupBy(tasks, ({ subject: { source } }) => metricKeyOf(source) || source.AlarmName).values()];
  const measureBatch = (batch: Task[][]): Promise<unknown> => {
    const series = history();
    return Promise.all(batch.flat().map((task) => measureOne(task, series)));
  };
  await mapAll(chunk(groups, metricsPerBatch), measureBatch, BATCHES_AT_ONCE);
}
