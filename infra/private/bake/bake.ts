import { CustomResource, Lazy, Stack, type CfnResource, type Duration, type IResolvable } from 'aws-cdk-lib';
import { BAKE_TYPE, MAX_BAKE_SECONDS, WATCHED_FIELDS } from '../../../lambda/core/request/bake';
import { isBypassed } from '../attach/bypass';
import type { CloneSet } from '../attach/clone-set';
import { checkDuration } from '../attach/duration';
import { addValidation } from '../call-site';
import { idOf, Templates } from '../ordering/templates';
import { stackArnByName } from '../provider/permissions';
import { isPrecreated, type Permission } from '../provider/policy';
import { Provider } from '../provider/provider';
import { propertiesOf, whenCreated } from '../rendered';
import { checkSize } from '../request/size';
import { sharedState } from '../shared-state';
import { topLevelOf } from '../stacks';
import { restOfStack, type RestOfStack } from './rest-of-stack';

/** Seconds that CloudFormation waits beyond the bake time, for failed reads and for Lambda's retries. */
const TIMEOUT_MARGIN = 10 * 60;

const ALARM_HISTORY: Permission = {
  actions: ['cloudwatch:DescribeAlarmHistory'],
  resources: ['*'],
  wildcardReason: 'The bake reads the history of all clones in one call, composites included, and that takes only *.',
};

export function checkBakeTime(bakeTime: Duration | undefined): string[] {
  const remedy = 'Give a literal Duration from 1 second to 50 minutes, as CloudFormation waits an hour at most.';
  if (!bakeTime || bakeTime.isUnresolved())
    return [`attachToStack() needs a bakeTime that is known at synthesis. ${remedy}`];
  const seconds = secondsOf(bakeTime);
  return seconds >= 1 && seconds <= MAX_BAKE_SECONDS ? [] : [`bakeTime is ${bakeTime.toHumanString()}. ${remedy}`];
}

/** Makes the construct's stack watch its clones at the end of each update. */
export function bakeWith(set: CloneSet, bakeTime: Duration): void {
  const { scope, clones } = set;
  const stack = Stack.of(scope);
  // A bypass leaves the permissions in place, so that the next deploy need not wait for them to apply again.
  const provider = Provider.of(scope);
  provider.policy.allow(ALARM_HISTORY, ...rootStackPermissions(provider));
  if (isBypassed(scope)) return;
  const bake = sharedState(stack, 'bake', () => new Bake(stack, provider));
  bake.add(clones.resource, bakeTime);
  addValidation(scope, () => {
    checkDuration(set, "The stack's bake", bake.seconds, new Templates());
    return [];
  });
}

/**
 * The one bake of a stack. It is a child of the stack and not of a `CloneAlarms`, because a resource that depends on that
 * construct must still be deployed before the bake.
 */
class Bake {
  /** The longest bake time of the attached constructs. */
  seconds = 0;
  private readonly resource: CfnResource;
  private readonly watched = new Set<CfnResource>();
  private rest: RestOfStack | undefined;
  private isRendering = false;

  constructor(stack: Stack, { serviceToken }: Provider) {
    const resource = new CustomResource(stack, 'CloneAlarmsBake', {
      serviceToken,
      resourceType: BAKE_TYPE,
      properties: {
        rootStackId: stack.nested ? topLevelOf(stack).stackId : undefined,
        watched: this.late(() => [...this.watched].map(renderWatched)),
        // The provider does not read the next three. A change to any of them makes CloudFormation send an Update.
        templateHash: this.late(({ templateHash }) => templateHash),
        parameters: this.late(({ parameters }) => parameters),
        after: this.late(({ after }) => after),
      },
    });
    this.resource = resource.node.defaultChild as CfnResource;
    this.resource.addOverride(
      'DependsOn',
      this.late(({ dependsOn }) => dependsOn),
    );
    addValidation(resource, () => checkSize(propertiesOf(this.resource), 'Spread the constructs over several stacks'));
  }

  add(cloneResource: CfnResource, bakeTime: Duration): void {
    this.watched.add(cloneResource);
    this.seconds = Math.max(this.seconds, Math.ceil(secondsOf(bakeTime)));
    this.resource.addPropertyOverride('bakeSeconds', this.seconds);
    this.resource.addPropertyOverride('ServiceTimeout', this.seconds + TIMEOUT_MARGIN);
  }

  /** A value that is worked out when the template is written, after every construct and aspect has run. */
  private late(pick: (rest: RestOfStack) => unknown): IResolvable {
    return Lazy.uncachedAny({
      produce: ({ preparing }) => {
        // Each synthesis starts by looking for references to other stacks. These values have none, and the app may have
        // changed since the last synthesis.
        if (preparing) return (this.rest = undefined);
        // Working the values out may render the bake itself, which must not start the work again.
        if (this.isRendering) return undefined;
        this.isRendering = true;
        try {
          return pick((this.rest ??= restOfStack(this.resource)));
        } finally {
          this.isRendering = false;
        }
      },
    });
  }
}

function renderWatched(resource: CfnResource): unknown {
  const request = Object.entries(propertiesOf(resource)).filter(([field]) => WATCHED_FIELDS.includes(field));
  return whenCreated(resource, { logicalId: idOf(resource), request: Object.fromEntries(request) });
}

/** A bake in a nested stack reads the top-level stack too, because the whole update may have begun much earlier. */
function rootStackPermissions(provider: Provider): Permission[] {
  const stack = Stack.of(provider);
  if (!stack.nested) return [];
  const root = topLevelOf(stack);
  // A role that is made before the stack cannot know the stack's id.
  const resources = [isPrecreated(provider.role) ? stackArnByName(root, stack) : root.stackId];
  // Split like this, the permissions join the statements that the provider has for its own stack.
  return [
    { actions: ['cloudformation:DescribeStacks', 'cloudformation:DescribeStackResource'], resources },
    { actions: ['cloudformation:DescribeStackEvents'], resources },
  ];
}

function secondsOf(duration: Duration): number {
  return duration.toSeconds({ integral: false });
}
