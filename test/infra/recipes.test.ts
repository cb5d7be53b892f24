import { Stack } from 'aws-cdk-lib';
import { AlarmRule, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { clones, ownAlarm } from '../support/apps';
import { simulate } from '../support/simulation';

const sim = simulate();

test.each([
  ['in one deploy within a stack', (stack) => stack, [['old'], ['new']]],
  ['in steps across stacks', (stack) => new Stack(stack.node.scope, 'Other'), [['old'], ['new', 'old'], ['new']]],
])("a composite's guard is renamed %s", async (_, home, steps) => {
  for (const guards of steps) {
    const { failures } = await sim.deploy((stack) => {
      const there = home(stack);
      const [guard] = guards.map((alarmName) => ownAlarm(there, alarmName, { alarmName }));
      const alarmRule = AlarmRule.allOf(ownAlarm(there, 'Errors', { alarmName: 'errors' }), AlarmRule.not(guard));
      clones(stack, [], { alarms: [new CompositeAlarm(there, 'Outage', { compositeAlarmName: 'outage', alarmRule })] });
    });
    expect(failures).toEqual([]);
  }
  expect([sim.aws.alarms.get('outage-Rollback').children, sim.fields('old')]).toEqual([
    ['errors-Rollback', 'new'],
    undefined,
  ]);
});
