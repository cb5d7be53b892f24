import { suspectTimes } from '../../../../lambda/core/calibration/unhealthy';

test.each([
  ['an alarm stopped in its first minute', 'deploymentGroup', 660, ['clone'], []],
  ['an alarm stopped after its first minute', 'deploymentGroup', 661, ['clone'], [{ start: 600, end: 960 }]],
  ['failed in its first minute with no alarm', 'deploymentGroup', 630, [], [{ start: 600, end: 960 }]],
  ["an alarm stopped in a stack's first minute", 'stack', 630, ['clone'], [{ start: 600, end: 960 }]],
] as const)('the suspect time of a deployment that %s', (_, kind, stoppedAt, stoppedBy, expected) => {
  const deployment = { consumer: { kind, name: 'shop' }, id: 'd-1', start: 600, end: 900, stoppedAt, stoppedBy };
  expect(suspectTimes([{ ...deployment, outcome: 'stopped' }], 5000)).toEqual(expected);
});
