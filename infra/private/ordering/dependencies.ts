import { CfnResource, type Stack } from 'aws-cdk-lib';
import { anchorIn, referencesOf } from '../template';

/** Tells whether CloudFormation would deploy a resource of `stack` only after one of `targets`. */
export function comesAfter(targets: readonly CfnResource[], stack: Stack): (resource: CfnResource) => boolean {
  const verdicts = new Map<CfnResource, boolean>(targets.map((target) => [target, true]));

  function visit(resource: CfnResource): boolean {
    const known = verdicts.get(resource);
    if (known !== undefined) return known;
    verdicts.set(resource, false); // Ends a cycle, which CloudFormation will report.
    const explicit = resource.obtainDependencies().filter((each) => CfnResource.isCfnResource(each));
    const verdict = [...referencesOf(resource), ...explicit]
      .flatMap((other) => anchorIn(stack, other) ?? [])
      .some(visit);
    verdicts.set(resource, verdict);
    return verdict;
  }

  return visit;
}
