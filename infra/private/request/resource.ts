// The custom resource of one CloneAlarms. Most of its properties are rendered at synthesis, when the app is complete.
import { CustomResource, Lazy, type IResolvable } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { FORMAT_VERSION, RESOURCE_TYPE } from '../../../lambda/core/request/request';
import type { Request, Source, TagPair } from '../../../lambda/core/request/request';
import type { CloneAlarmsProps } from '../../props';
import type { Attachments } from '../attach/attachments';
import type { CloneSet } from '../attach/clone-set';
import { lateProperty, type LateProperties } from '../ordering/late-properties';
import { METRIC_HISTORY } from '../provider/permissions';
import type { Provider } from '../provider/provider';
import { serviceTimeoutFor } from '../provider/service-timeout';
import type { CloneActions } from './clone-actions';
import { nonEmpty, type Settings } from './from-props';

/** The parts of the construct that can change after its constructor has run. */
export interface Parts {
  readonly set: CloneSet;
  readonly actions: CloneActions;
  readonly attachments: Attachments;
  readonly tags: () => TagPair[] | undefined;
}

/**
 * Creates the resource, and gives the provider the permissions that the props call for. `parts` is called at synthesis.
 */
export function createResource(
  scope: Construct,
  props: CloneAlarmsProps,
  { naming, options, selectors, calibration }: Settings,
  provider: Provider,
  parts: () => Parts,
): CustomResource {
  if (props.inheritActions) provider.allowInheritedActions();
  if (calibration) {
    provider.policy.allow(METRIC_HISTORY);
    provider.allowStackEvents();
  }

  const cloneFunctionArn = props.cloneFunction?.functionArn;
  const fromSet = (pick: (set: CloneSet) => unknown): IResolvable =>
    Lazy.uncachedAny({ produce: () => pick(parts().set) });
  const late = (pick: (late: LateProperties) => unknown): IResolvable => lateProperty(() => parts().set.clones, pick);
  const request = {
    ...naming,
    ...options,
    // Rendering the attachments may add handles and anyAlarm(), so this property must come before those.
    attachments: Lazy.uncachedAny({ produce: (context) => parts().attachments.render(context) }),
    sources: fromSet((set) => nonEmpty(renderSources(set))),
    allowEmpty: fromSet(({ clones }) => clones.sources().some((each) => each.conditionalIn.length > 0) || undefined),
    selectors: nonEmpty(
      selectors.map((selector, index) => ({
        ...selector,
        allowEmpty: selector.allowEmpty ?? late(({ mayMatchNothing }) => mayMatchNothing[index] || undefined),
      })),
    ),
    calibration,
    actions: Lazy.uncachedAny({ produce: () => parts().actions.render() }),
    inheritActions: props.inheritActions,
    tags: Lazy.uncachedAny({ produce: () => parts().tags() }),
    inheritTags: props.inheritTags,
    skipNoGain: props.skipNoGain || undefined,
    cloneFunctionArn,
    keepInSync: props.keepInSync || undefined,
    anyAlarmStem: fromSet(({ handles }) => handles.anyAlarmStem),
    handles: fromSet(({ handles, clones }) => nonEmpty(handles.render(clones.sources()).handles)),
    optionalHandles:
      props.keepInSync || props.skipNoGain ? fromSet(({ handles }) => nonEmpty(handles.renderOptional())) : undefined,
    stackAlarms: late(({ stackAlarms }) => stackAlarms),
    nestedAlarms: late(({ nestedAlarms }) => nestedAlarms),
    laterAlarms: late(({ laterAlarms }) => laterAlarms),
    siblings: late(({ siblings }) => siblings),
  } satisfies Partial<Record<keyof Request, unknown>>;
  const resource = new CustomResource(scope, 'Resource', {
    serviceToken: provider.serviceToken,
    serviceTimeout: serviceTimeoutFor(props, () => parts().set.clones.sources().length),
    resourceType: RESOURCE_TYPE,
    properties: {
      formatVersion: FORMAT_VERSION,
      ...request,
      providerRole: provider.hasGivenRole ? provider.role.roleName : undefined,
      // The provider does not read the next three. A change to any of them makes CloudFormation send an Update.
      fingerprint: late(({ fingerprint }) => fingerprint),
      providerHash: provider.codeHash,
      refreshedAt: props.refreshOnEveryDeploy ? new Date().toISOString() : undefined,
    },
  });
  resource.node.addDependency(provider.policy, provider.policyForClonesEndingIn(naming.disambiguator));
  if (cloneFunctionArn) resource.node.addDependency(provider.policyToInvoke(scope, cloneFunctionArn));
  return resource;
}

function renderSources({ clones, handles, ownOptionsOf }: CloneSet): object[] {
  const sources = clones.sources();
  const { referenced } = handles.render(sources);
  return sources.map((source) =>
    source.whenCreated({
      alarm: source.reference,
      ...ownOptionsOf(source),
      referenced: referenced.has(source) || undefined,
      optional: source.isOptional || undefined,
    } satisfies Source),
  );
}
