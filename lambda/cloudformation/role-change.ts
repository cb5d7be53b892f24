// IAM may not see a composite alarm's tags, so the right to delete a composite clone goes by its disambiguator. When a
// deploy drops a disambiguator, that right stays until the deploy ends, but only on the role that the provider had
// before. The template cannot give it to a new role, as it does not know the old disambiguator.
import { CloudWatchReader } from '../aws/alarm-reader';
import { AlarmWriter } from '../aws/alarm-writer';
import type { Aws } from '../aws/clients';
import { CallError } from '../aws/errors';
import type { Alarm } from '../core/alarm/alarm';
import { isComposite } from '../core/alarm/definition';
import type { Problem } from '../core/common/problems';
import { quote } from '../core/common/text';
import { ownerOf } from '../core/ownership/marks';
import { hasSuffix } from '../core/request/naming';
import { OWNER_TAG_PREFIX, type Request } from '../core/request/request';
import { ownerOfEvent, type ProviderEvent } from './event';

/** No clone has this tag. One statement allows both untagging and deleting, so removing the tag is a harmless test. */
const ABSENT_TAG = `${OWNER_TAG_PREFIX}permission-test`;

/** A problem if this Update changes the provider's role, and drops composite clones that the new role may not delete. */
export async function checkRoleChange(
  aws: Aws,
  event: ProviderEvent,
  request: Request,
  previous: Request | undefined,
): Promise<Problem[]> {
  if (event.RequestType !== 'Update' || !previous) return [];
  if (event.ResourceProperties.providerRole === event.OldResourceProperties.providerRole) return [];
  const isRenamed = previous.disambiguator !== request.disambiguator;
  // A construct that is being removed gets only a Delete, when it is too late to refuse.
  const removed = (previous.siblings ?? []).filter((logicalId) => !request.siblings?.includes(logicalId));
  if (!isRenamed && removed.length === 0) return [];

  const self = ownerOfEvent(event).id;
  const leaving = removed.map((logicalId) => ownerOf(event.StackId, logicalId).id);
  const isDropped = ({ owner = '', name }: Alarm): boolean =>
    owner === self ? isRenamed && hasSuffix(name, previous.disambiguator) : leaving.includes(owner);
  for (const alarm of await new CloudWatchReader(aws).withPrefix('')) {
    if (!alarm.definition || !isComposite(alarm.definition) || !isDropped(alarm)) continue;
    if (await mayDelete(aws, alarm)) continue;
    const message =
      `The provider's new role may not delete the composite clone ${quote(alarm.name)}, which this deploy would leave ` +
      'behind. Use two deploys: first change the role, and then change the disambiguator or remove the construct.';
    return [{ alarm: alarm.name, message }];
  }
  return [];
}

async function mayDelete(aws: Aws, { arn }: Alarm): Promise<boolean> {
  try {
    await new AlarmWriter(aws).untag(arn, [ABSENT_TAG], () => Promise.resolve());
    return true;
  } catch (error) {
    if (!(error instanceof CallError)) throw error;
    return error.kind !== 'denied';
  }
}
