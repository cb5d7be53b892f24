import { App, CfnResource, Duration, Stack } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { CloneAlarms, type CloneAlarmsProps } from '../../infra';
import { FAILING_TYPE } from '../../local/cloudformation/stack';
import { readAssembly } from '../../local/cloudformation/template';
import { scratchFolder } from './scratch';

export type Build = (stack: Stack, app: App) => unknown;

/** Synthesizes an app with a stack of that name, and returns its stacks in order. */
export function synthesize(build: Build, name = 'Test') {
  const context = { '@aws-cdk/core:defaultCrossStackReferences': 'strong' };
  const app = new App({ outdir: scratchFolder(), context, autoSynth: false, treeMetadata: false });
  build(new Stack(app, name), app);
  return readAssembly(app.synth().directory);
}

/** The properties of the one CloneAlarms in an app. */
export function requestIn(build: Build) {
  const resources = synthesize(build).flatMap(({ template }) => Object.values(template.Resources ?? {}));
  return resources.find(({ Type }) => Type === 'Custom::CloneAlarms').Properties;
}

export function imported(stack: Stack, name: string) {
  return Alarm.fromAlarmName(stack, `Imported${stack.node.children.length}`, name);
}

/** Average > 100, 10 of 10 × 60, in the stack. */
export function ownAlarm(stack: Stack, id: string, props = {}) {
  return new Alarm(stack, id, {
    metric: new Metric({ namespace: 'App', metricName: 'Load', period: Duration.minutes(1) }),
    comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
    threshold: 100,
    evaluationPeriods: 10,
    ...props,
  });
}

/** Clones the named alarms as "-Rollback", at 0.8 of the threshold. */
export function clones(stack: Stack, names: string[], props: Partial<CloneAlarmsProps> = {}, id = 'Clones') {
  const alarms = names.map((name) => imported(stack, name));
  return new CloneAlarms(stack, id, {
    alarms,
    disambiguator: 'Rollback',
    scale: { thresholdMultiplier: 0.8 },
    ...props,
  });
}

/** A resource that fails once `construct` is deployed. */
export function failAfter(construct: CloneAlarms) {
  new CfnResource(Stack.of(construct), 'Failure', { type: FAILING_TYPE }).node.addDependency(construct);
}

/** A resource that fails while others are being deployed. */
export function failMeanwhile(stack: Stack, DelayMilliseconds: number) {
  new CfnResource(stack, 'Failure', { type: FAILING_TYPE, properties: { DelayMilliseconds } });
}

export function numbered(count: number, prefix = 'a') {
  return Array.from({ length: count }, (_, index) => `${prefix}${String(index).padStart(4, '0')}`);
}
