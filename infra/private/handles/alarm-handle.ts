import { Lazy, type IResolveContext } from 'aws-cdk-lib';
import { AlarmBase } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { alarmArnIn } from '../stacks';

/** An `IAlarm` for an alarm that the provider makes. */
export class AlarmHandle extends AlarmBase {
  readonly alarmName: string;
  readonly alarmArn: string;
  private readonly arnInRule: string;

  /** `name` runs at synthesis, as aspects may rename the source until then. */
  constructor(scope: Construct, id: string, name: (context: IResolveContext) => string) {
    super(scope, id);
    this.alarmName = Lazy.uncachedString({ produce: name });
    this.alarmArn = alarmArnIn(this.stack, this.alarmName);
    this.arnInRule = alarmArnIn(
      this.stack,
      Lazy.uncachedString({ produce: (context) => name(context).replaceAll('"', '\\"') }),
    );
  }

  override renderAlarmRule(): string {
    return `ALARM("${this.arnInRule}")`;
  }
}
