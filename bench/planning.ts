import { toAlarm } from '../cli/input/described';
import { MemoryReader } from '../cli/input/readers';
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
async function planner(count: number): Promise<() => Promise<number>> {
  const alarms = sources(count).map((source) => toAlarm({ ...source }));
  const { plan } = await surveyDeploy(new MemoryReader(alarms), OPERATION);
  const reader = new MemoryReader([...alarms, ...plan.steps.map(({ definition }) => toAlarm({ ...definition }))]);
  return () => seconds(() => surveyDeploy(reader, OPERATION));
}

export async function* planning(): AsyncGenerator<Row> {
  const [planFew, planMany] = [await planner(500), await planner(5000)];
  const rounds: [number, number][] = [];
  while (rounds.length < 9) rounds.push([await planFew(), await planMany()]);
  const [few, many] = [median(rounds.map(([time]) => time)), median(rounds.map(([, time]) => time))];
  const measured = `${(many * 1000).toFixed(0)} ms against ${(few * 1000).toFixed(0)} ms, ${(many / few).toFixed(1)} ×`;
  yield { name: 'Planning 5,000 against 500', measured, target: ['12 ×', many / few <= 12] };
}
