import { Annotations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

const KEY = 'cdk-clone-alarms:bypass';

/** Whether nothing may watch the clones of `scope` in this deploy. If so, this also adds a warning to `scope`. */
export function isBypassed(scope: IConstruct): boolean {
  // The command line gives text, and cdk.json gives a boolean.
  const value: unknown = scope.node.tryGetContext(KEY) ?? false;
  if (value === false || value === 'false') return false;
  if (value !== true && value !== 'true')
    throw new Error(`The context value ${KEY} is ${JSON.stringify(value)}. Set it to true or false.`);
  Annotations.of(scope).addWarningV2(
    KEY,
    `${KEY} is set, so nothing that is attached rolls back on these clones. Deploy again without it to restore them.`,
  );
  return true;
}
