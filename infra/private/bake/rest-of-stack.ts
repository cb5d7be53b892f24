// The properties that make a stack's bake run in every update, and after all other resources.
import { CfnElement, CfnParameter, CfnResource } from 'aws-cdk-lib';
import { shortHash } from '../../../lambda/core/common/text';
import { isInstance } from '../cdk-internals';
import { DeployOrder } from '../ordering/deploy-order';
import { idOf, Templates } from '../ordering/templates';
import { conditionOf, whenCreated } from '../rendered';
import { nonEmpty } from '../request/from-props';

export interface RestOfStack {
  /** A hash of the template without the bake. */
  readonly templateHash: string;
  /** A reference to each parameter, as its value can change while the template does not. */
  readonly parameters?: unknown[];
  readonly dependsOn: string[];
  /** References to the resources that have a condition, which DependsOn must not name. */
  readonly after?: unknown[];
}

/** CDK adds these for itself. They change nothing that runs, and `cdk diff` does not show them. */
const BOOKKEEPING = ['CDKMetadata', 'CDKMetadataAvailable', 'BootstrapVersion', 'CheckBootstrapVersion'];

export function restOfStack(bake: CfnResource): RestOfStack {
  const { stack } = bake;
  const templates = new Templates();
  const others = stack.node
    .findAll()
    .filter((each) => CfnElement.isCfnElement(each))
    .filter((each) => each.stack === stack && each !== bake);
  const own = others.filter((each) => !BOOKKEEPING.includes(idOf(each)));
  const definitions = own.map((each) => JSON.stringify([idOf(each), templates.definitionOf(each)])).sort();

  // A resource that the user has put after the bake stays there.
  const order = new DeployOrder(templates);
  const earlier = others.filter((each) => CfnResource.isCfnResource(each)).filter((each) => order.waitFor(bake, each));
  const parameters = own.filter((each) => isInstance(each, CfnParameter) && !mayBeSecret(each, templates));
  return {
    templateHash: shortHash(16, JSON.stringify(stack.resolve(stack.templateOptions)), ...definitions),
    parameters: nonEmpty(
      parameters
        .map(idOf)
        .sort()
        .map((Ref) => ({ Ref })),
    ),
    dependsOn: earlier
      .filter((each) => !conditionOf(each))
      .map(idOf)
      .sort(),
    after: nonEmpty(
      earlier
        .filter((each) => conditionOf(each) && !BOOKKEEPING.includes(idOf(each)))
        .map((each) => whenCreated(each, each.ref)),
    ),
  };
}

/** A custom resource must not be given a secret. CDK passes one to a nested stack in a parameter that lacks NoEcho. */
function mayBeSecret(parameter: CfnElement, templates: Templates): boolean {
  return templates
    .inputsOf({ Ref: idOf(parameter) }, parameter.stack)
    .filter((input) => isInstance(input, CfnParameter))
    .some((input) =>
      /"NoEcho":"?true|\{\{resolve:/i.test(
        JSON.stringify([templates.definitionOf(input), templates.valuePassedTo(input)]),
      ),
    );
}
