import { CfnCondition, CfnOutput, Fn, NestedStack, type CfnResource, type Stack } from 'aws-cdk-lib';
import { clones, imported, ownAlarm } from '../support/apps';
import { group, warningsOf } from './attach/support';

const WARNING = /The clone of "maybe" does not exist where its condition is false.*attachToDeploymentGroup\(\)/;

function warningsWith(use: (given) => unknown, holder = (stack: Stack) => stack) {
  return warningsOf((stack) => {
    const there = holder(stack);
    const source = ownAlarm(there, 'Maybe', { alarmName: 'maybe' });
    const condition = new CfnCondition(stack, 'IsOn', { expression: Fn.conditionEquals(stack.region, 'eu-west-1') });
    use({ stack, source, condition, set: clones(stack, ['a'], { alarms: [source, imported(stack, 'a')] }) });
    // Set last, as an aspect would.
    (there.nestedStackResource ?? (source.node.defaultChild as CfnResource)).cfnOptions.condition = condition;
  });
}

describe("a conditional source's clone", () => {
  test.each<[string, (given) => unknown]>([
    ['clones()', ({ stack, set }) => group(stack, { alarms: set.clones() })],
    ['cloneOf()', ({ stack, set, source }) => group(stack, { alarms: [set.cloneOf(source)] })],
    ['cloneNameOf()', ({ set, source }) => set.cloneNameOf(source)],
  ])('draws a warning when it is used through %s', (_, use) => {
    expect(warningsWith(use)).toEqual([expect.stringMatching(WARNING)]);
    expect(warningsWith(use, (stack) => new NestedStack(stack, 'Nested'))).toEqual([expect.stringMatching(WARNING)]);
  });

  test.each<[string, (given) => unknown]>([
    ['attached', ({ stack, set }) => set.attachToDeploymentGroup(group(stack))],
    ['not used', ({ stack, set }) => group(stack, { alarms: set.clones().slice(1) })],
    [
      'used by a resource with the same condition',
      ({ stack, set, condition }) =>
        ((group(stack, { alarms: set.clones() }).node.defaultChild as CfnResource).cfnOptions.condition = condition),
    ],
    [
      'used by an output with the same condition',
      ({ stack, set, source, condition }) =>
        new CfnOutput(stack, 'Name', { value: set.cloneOf(source).alarmName, condition }),
    ],
  ])('draws no warning when it is %s', (_, use) => expect(warningsWith(use)).toEqual([]));
});
