import { Stack, Stage, type CfnResource, type IResolveContext } from 'aws-cdk-lib';
import type { IEnvironmentAware } from 'aws-cdk-lib/interfaces';
import type { IConstruct } from 'constructs';
import { shortHash } from '../../../lambda/core/common/text';
import type { Attachment } from '../../../lambda/core/request/request';
import { addValidation } from '../call-site';
import { changeDefinition } from '../cdk-internals';
import type { Provider } from '../provider/provider';
import { hasType, resourceBehind } from '../rendered';
import { nonEmpty } from '../request/from-props';
import { sharedState } from '../shared-state';
import { anchorIn, differingPart, withHolders } from '../stacks';
import type { CloneSet } from './clone-set';
import type { ConsumerType, Names } from './consumer-type';
import { Dependencies } from './dependencies';
import { allowImported, allowOwned, topLevelNameOf } from './permissions';
import { Watcher } from './watcher';

/** What one `CloneAlarms` is attached to. */
export class Attachments {
  private readonly all = new Map<unknown, Attachment>();
  private hasConsumers = false;

  /** @param onAttached Runs whenever a consumer or the stack is attached. */
  constructor(
    private readonly set: CloneSet,
    private readonly provider: Provider,
    private readonly onAttached: () => void,
  ) {}

  /** Records that the construct's own stack has a bake. */
  addStack(): void {
    this.record('stack', () => ({ kind: 'stack' }));
  }

  add<T extends IConstruct & IEnvironmentAware>(type: ConsumerType<T>, consumer: T): void {
    const names = type.namesOf(consumer);
    // An import may be made from the attributes of a consumer that the app defines.
    const resource = [consumer, consumer.node.defaultChild, resourceBehind(names.name, consumer)].find((each) =>
      hasType(each, type.resourceType),
    );
    this.checkPlace(consumer, resource);
    this.record(resource ?? JSON.stringify([type.kind, names]), () =>
      resource ? this.addOwned(type, consumer, resource, names) : this.addImported(type, consumer, names),
    );
  }

  /** The request's `attachments`. */
  render(context: IResolveContext): Attachment[] | undefined {
    if (this.hasConsumers) settle(this.set.scope, context);
    return nonEmpty([...this.all.values()]);
  }

  /** Attaching the same thing again changes nothing. */
  private record(key: unknown, attach: () => Attachment): void {
    if (this.all.has(key)) return;
    this.provider.allowStackEvents();
    this.onAttached();
    this.all.set(key, attach());
  }

  private addOwned(type: ConsumerType, consumer: IConstruct, resource: CfnResource, names: Names): Attachment {
    const { provider } = this;
    const watcher = sharedState(resource, 'watcher', () => {
      const added = new Watcher(type, consumer, { resource, addAlarms: type.prepare(consumer, resource, provider) });
      changeDefinition(resource, (definition, context) => {
        settle(resource, context);
        return added.render(definition);
      });
      return added;
    });
    // A provider reads the consumer only once its key is in the consumer's Metadata, as it may lack the permission
    // before. Providers are attached in different deploys, so each has its own key.
    const metadataKey = `clone-alarms:attached:${shortHash(8, provider.node.path)}`;
    this.watch(watcher, metadataKey);
    allowOwned(provider, type, resource, names);

    const stack = Stack.of(provider);
    const isBelow = anchorIn(stack, resource) !== undefined;
    const holders = withHolders(resource).filter((each) => !isBelow || anchorIn(stack, each));
    return {
      kind: type.kind,
      stackName: isBelow ? undefined : topLevelNameOf(resource.stack, provider),
      logicalIds: holders.reverse().map(({ logicalId }) => logicalId),
      metadataKey,
    };
  }

  private addImported(type: ConsumerType, consumer: IConstruct, names: Names): Attachment {
    this.watch(new Watcher(type, consumer), '');
    allowImported(this.provider, type, names);
    return { kind: type.kind, ...names };
  }

  private watch(watcher: Watcher, metadataKey: string): void {
    watcher.sets.set(this.set, metadataKey);
    this.hasConsumers = true;
    const round = roundOf(this.set.scope);
    round.watchers.add(watcher);
    round.isSettled = false;
    addValidation(this.set.scope, () => {
      // Validation comes after the last decision of a synthesis, and the app may change before the next synthesis.
      round.isStale = true;
      return [...watcher.errors];
    });
  }

  private checkPlace(consumer: IConstruct & IEnvironmentAware, resource: CfnResource | undefined): void {
    const { scope } = this.set;
    const [here, there] = [Stack.of(scope), resource?.stack ?? consumer.env];
    const refuse = (place: string, remedy: string): never => {
      throw new Error(`${scope.node.path}: Cannot attach to ${consumer.node.path}: it is in ${place}. ${remedy}.`);
    };
    const part = differingPart(here, there);
    if (part) {
      const remedy = 'A consumer watches only the alarms of its own account and Region, so put a CloneAlarms there';
      refuse(`${there[part]}, and the clones are in ${here[part]}`, remedy);
    }
    if (resource && Stage.of(resource) !== Stage.of(scope))
      refuse('another stage', 'Put the CloneAlarms in that stage, or attach to the consumer as an import by its name');
  }
}

/** The consumers of one stage. They are settled together, because a dependency added for one can rule out another's. */
interface Round {
  readonly watchers: Set<Watcher>;
  isSettled: boolean;
  /** Whether a synthesis has ended since they were settled. */
  isStale: boolean;
}

function roundOf(construct: IConstruct): Round {
  const owner = Stage.of(construct) ?? construct.node.root;
  return sharedState(owner, 'attachments', () => ({ watchers: new Set(), isSettled: false, isStale: false }));
}

/**
 * Decides what each of the stage's consumers watches. This happens when CDK starts to look for references between stacks:
 * every aspect has run by then, and a reference that is added still gets its export or its parameter.
 */
function settle(construct: IConstruct, { preparing }: IResolveContext): void {
  const round = roundOf(construct);
  if (!preparing || (round.isSettled && !round.isStale)) return;
  Object.assign(round, { isSettled: true, isStale: false });
  for (const watcher of round.watchers) watcher.reset();
  const dependencies = new Dependencies();
  for (const watcher of round.watchers) watcher.settle(dependencies);
}
