// SAM's transform moves a function's or state machine's deployment preference to resources of their own: a deployment
// group and an alias. So the function does not wait for the alarms in its preference, but whatever uses the alias does.
import type { Properties } from '../rendered';

const TYPES = ['AWS::Serverless::Function', 'AWS::Serverless::StateMachine'];

/** A resource's definition, apart from the deployment preference that SAM moves to its alias. */
export function splitPreference(definition: Properties): { readonly own: Properties; readonly ofAlias?: unknown } {
  if (!TYPES.includes(definition.Type as string)) return { own: definition };
  const { DeploymentPreference, ...rest } = (definition.Properties ?? {}) as Properties;
  return { own: { ...definition, Properties: rest }, ofAlias: DeploymentPreference };
}

/**
 * The logical id of the function, if a reference may be to its alias: `Api.Alias`, or `ApiAliaslive` after the
 * transform.
 */
export function ownerOfAlias(logicalId: string, attribute: string | undefined): string | undefined {
  return attribute === 'Alias' ? logicalId : /^(.+)Alias\w+$/.exec(logicalId)?.[1];
}
