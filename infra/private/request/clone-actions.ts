import { Stack } from 'aws-cdk-lib';
import { Alarm, type IAlarm, type IAlarmAction } from 'aws-cdk-lib/aws-cloudwatch';
import { LAMBDA_PERMISSION_LOGICAL_ID_FOR_LAMBDA_ACTION } from 'aws-cdk-lib/cx-api';
import { Construct } from 'constructs';
import { MAX_ACTIONS } from '../../../lambda/core/request/option-checks';
import type { Actions } from '../../../lambda/core/request/request';
import { shortHash } from '../../../lambda/core/common/text';
import type { Provider } from '../provider/provider';
import { resourcesIn } from '../rendered';

/** Binds CDK's alarm actions to a whole set of clones. */
export class CloneActions extends Construct {
  private readonly arns: { -readonly [State in keyof Actions]: string[] } = {};
  /**
   * CDK binds an action to one alarm, but selected clones are not known yet. So this alarm's name is a pattern for all.
   */
  private readonly allClones: IAlarm;

  constructor(
    scope: Construct,
    disambiguator: string,
    private readonly resource: Construct,
    private readonly provider: Provider,
  ) {
    super(scope, 'Actions');
    // Without the flag, the permission's id would collide with that of a source alarm on the same function.
    this.node.setContext(LAMBDA_PERMISSION_LOGICAL_ID_FOR_LAMBDA_ACTION, true);
    this.allClones = Alarm.fromAlarmName(this, `Clones${shortHash(8, scope.node.path)}`, `*-${disambiguator}`);
  }

  add(state: keyof Actions, actions: readonly IAlarmAction[]): void {
    const before = new Set(this.permissions());
    const added = actions.map((action) => action.bind(this, this.allClones).alarmActionArn);
    const arns = [...new Set([...(this.arns[state] ?? []), ...added])];
    if (arns.length > MAX_ACTIONS) {
      throw new Error(
        `${this.node.scope?.node.path}: an alarm takes ${MAX_ACTIONS} actions for each state, not ${arns.length}. Remove some.`,
      );
    }
    this.arns[state] = arns;
    for (const arn of added) this.provider.allowAction(arn);
    // A new clone can fire at once, so the permissions that the actions have just added must be deployed before the
    // clones.
    this.resource.node.addDependency(...this.permissions().filter((permission) => !before.has(permission)));
  }

  render(): Actions | undefined {
    return Object.keys(this.arns).length > 0 ? this.arns : undefined;
  }

  private permissions(): Construct[] {
    return resourcesIn(Stack.of(this), 'AWS::Lambda::Permission');
  }
}
