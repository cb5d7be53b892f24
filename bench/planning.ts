import { toAlarm } from '../cli/input/described';
import { MemoryReader } from '../cli/input/readers';
import { ProblemsError } from '../lambda/core/common/problems';
import { ownerOf } from '../lambda/core/ownership/marks';
import type { Operation } from '../lambda/core/plan/operation';
import { surveyDeploy } from '../lambda/survey/survey';
import { SCALE, sources } from './account';
import { median, seconds, type Row } from './report';

const OPERATION: Operation = {
  owner: ownerOf('bench', 'Clones'),
  phase: 'update',
  isNewStack: false,
  request: { disambiguator: 'Rollback', selectors: [{}], scale: SCALE, anyAlarmStem: 'Bench' },
};

/** Returns a function that times the plan of an Update in which every clone must be compared. */
async function planner(definitions: readonly object[]): Promise<() => Promise<number>> {
  const alarms = definitions.map((source) => toAlarm({ ...source }));
  const { plan } = await surveyDeploy(new MemoryReader(alarms), OPERATION);
  const reader = new MemoryReader([...alarms, ...plan.steps.map(({ definition }) => toAlarm({ ...definition }))]);
  return () => seconds(() => surveyDeploy(reader, OPERATION));
}

/** Each composite watches the next two, so that children are shared, and the last alarm is a metric alarm. */
function chain(length: number): object[] {
  const [leaf] = sources(1);
  const composites = Array.from({ length }, (_, index) => ({
    AlarmName: `c${index}`,
    AlarmRule: `ALARM(c${index + 1}) OR ALARM(c${Math.min(index + 2, length)})`,
  }));
  return [...composites, { ...leaf, AlarmName: `c${length}` }];
}

/** Compares the plan of ten times as many alarms with that of a few. */
async function growth(name: string, alarmsOf: (count: number) => readonly object[], count: number): Promise<Row> {
  const [planFew, planMany] = [await planner(alarmsOf(count / 10)), await planner(alarmsOf(count))];
  const rounds: [number, number][] = [];
  while (rounds.length < 9) rounds.push([await planFew(), await planMany()]);
  const [few, many] = [median(rounds.map(([time]) => time)), median(rounds.map(([, time]) => time))];
  const measured = `${(many * 1000).toFixed(0)} ms against ${(few * 1000).toFixed(0)} ms, ${(many / few).toFixed(1)} ×`;
  return { name, measured, target: ['12 ×', many / few <= 12] };
}

async function refusal(count: number): Promise<Row> {
  const reader = new MemoryReader(sources(count).map((source) => toAlarm({ ...source })));
  let isRefused = false;
  const time = await seconds(() =>
    surveyDeploy(reader, OPERATION).catch((error: unknown) => (isRefused = error instanceof ProblemsError)),
  );
  const name = `Refusing ${count.toLocaleString('en')} alarms, once they are read`;
  return { name, measured: `${(time * 1000).toFixed(0)} ms`, target: ['2 s', isRefused && time <= 2] };
}

export async function* planning(): AsyncGenerator<Row> {
  yield await growth('Planning 5,000 against 500', sources, 5000);
  yield await growth('Planning a chain of 4,000 composites against 400', chain, 4000);
  yield await refusal(200_000);
}
