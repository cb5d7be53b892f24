// Which copies of this package can share a stack's provider. The copy that makes the provider deploys its own bundle.
// A bundle reads the requests of every earlier version, but would silently ignore the options of a later one.
import type { Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { RESOURCE_TYPE } from '../../../lambda/core/request/request';
import { cloneResourcesWith } from '../ordering/clone-resources';
import { resourcesIn } from '../rendered';
import { describeCopy, THIS_COPY, USE_ONE_VERSION, type PackageCopy } from '../shared-state';

/** The function's logical id follows from this, and CloudFormation refuses a changed ServiceToken. */
export const PROVIDER_ID = 'CloneAlarmsProvider';

/** The first two releases do not say which copy made a provider, and keep their state to themselves. */
function makerOf(provider: IConstruct): PackageCopy | undefined {
  return (provider as { madeBy?: PackageCopy }).madeBy;
}

/** Throws unless `user`, a construct of this copy, can use the provider that its stack already has. */
export function checkProviderServes(provider: IConstruct, user: IConstruct): void {
  const maker = makerOf(provider);
  if (maker && maker.version.localeCompare(THIS_COPY.version, 'en', { numeric: true }) >= 0) return;
  throw new Error(
    `${user.node.path}: This construct is from cdk-clone-alarms ${describeCopy(THIS_COPY)}, but its stack's provider ` +
      `was made by an earlier release${maker ? `, ${describeCopy(maker)}` : ''}. ${USE_ONE_VERSION}`,
  );
}

/** Errors for whatever the first two releases have added to a stack that this copy also uses. */
export function checkEarlierReleases(stack: Stack): string[] {
  const provider = stack.node.tryFindChild(PROVIDER_ID);
  const known = new Set<IConstruct>(cloneResourcesWith(stack).map(({ resource }) => resource));
  const stranger =
    provider && !makerOf(provider) ? provider : resourcesIn(stack, RESOURCE_TYPE).find((each) => !known.has(each));
  if (!stranger) return [];
  return [
    `${stranger.node.path} was made by an earlier release of cdk-clone-alarms, which cannot share a stack or the ` +
      `options of configureProvider() with ${describeCopy(THIS_COPY)}. ${USE_ONE_VERSION}`,
  ];
}
