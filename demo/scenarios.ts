import { Stack, type App } from 'aws-cdk-lib';
import { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { CloneAlarms } from 'cdk-clone-alarms';
import { readAlarmFile } from '../cli/input/alarm-file';
import { addExample } from '../infra/example/example';
import type { Fields } from '../local/cloudwatch/alarms';

export interface Scenario {
  /** The alarms that the account has beforehand. */
  readonly existing: readonly Fields[];
  /** Only the example has metrics, and a service whose release can be rolled back. */
  readonly isExample: boolean;
  /** A source to edit outside the app, if its clones are kept in sync. */
  readonly edit?: { readonly AlarmName: string; readonly Threshold: number };
  /** Reads `thresholdMultiplier` from the app's context. */
  build(app: App): void;
}

export function exampleScenario(): Scenario {
  const bystander = (AlarmName: string): Fields => ({
    AlarmName,
    Namespace: 'OtherTeam',
    MetricName: 'Errors',
    Statistic: 'Sum',
    Period: 60,
    EvaluationPeriods: 5,
    Threshold: 10,
    ComparisonOperator: 'GreaterThanThreshold',
  });
  return {
    existing: ['payments-batch-Critical', 'search-errors-Rollback'].map(bystander),
    isExample: true,
    edit: { AlarmName: 'payments-latency-Critical', Threshold: 1200 },
    build: addExample,
  };
}

/** Clones every alarm of a file, but for log alarms and clones. */
export async function fileScenario(file: string): Promise<Scenario> {
  const { described, alarms, caveats } = await readAlarmFile(file);
  for (const caveat of caveats) console.warn(caveat);
  const sources = alarms.filter(({ definition, owner }) => definition && owner === undefined);
  const isTaken = (word: string): boolean => alarms.some(({ name }) => name.endsWith(`-${word}`));
  return {
    existing: described,
    isExample: false,
    build: (app) => {
      const thresholdMultiplier = Number(app.node.tryGetContext('thresholdMultiplier'));
      const stack = new Stack(app, 'Clones');
      new CloneAlarms(stack, 'Rollback', {
        alarms: sources.map(({ name }, index) => Alarm.fromAlarmName(stack, `Source${index}`, name)),
        disambiguator: isTaken('Rollback') ? 'Demo' : 'Rollback',
        scale: { thresholdMultiplier, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 },
      });
    },
  };
}
