import { alarmFrom, composite } from '../../../support/alarms';
import { clones } from '../../../support/apps';
import { CREATED, simulate } from '../../../support/simulation';

const sim = simulate();

test.each([
  [{}, ['no-gain errors', 'no-gain idle']],
  [{ threshold: 1 }, []],
  [
    { threshold: 3, datapointsToAlarm: 1, evaluationPeriods: 61 },
    ['long-window errors', 'long-window load', 'no-gain errors', 'no-gain load'],
  ],
])('with the overrides %j, a deploy notes %j', async (overrides, expected) => {
  sim.seed(
    alarmFrom('Sum >= 3, 1 of 1 x 60', { AlarmName: 'errors' }),
    alarmFrom('Average >= 3, 1 of 1 x 60', { AlarmName: 'load' }),
    composite('idle', 'ALARM(errors)'),
    composite('useful', 'ALARM(errors) OR ALARM(load)'),
  );
  expect(await sim.deploy((stack) => clones(stack, ['idle', 'useful'], { overrides }))).toEqual(CREATED);
  const notes = sim.logged('note').map(({ code, alarm }) => `${code} ${alarm.replace('-Rollback', '')}`);
  expect(notes.sort()).toEqual(expected);
});
