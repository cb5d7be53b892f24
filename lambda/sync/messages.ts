// Events get lost, repeated and reordered, so a message only says where to look. A pass reads the alarms again.
import type { SQSRecord } from 'aws-lambda';
import * as v from 'valibot';
import { parseJson } from '../core/common/text';
import { ownerInTags, readMark, type Tags } from '../core/ownership/marks';
import { alarmNameOf } from '../core/request/naming';
import { isAlarmName } from '../core/request/option-checks';
import { prerequisitesOf } from '../core/syntax/rule/references';

/** A message comes back only if its invocation failed. After this many tries it is dropped, to unblock the queue. */
const MAX_RECEIVES = 4;

/** What an event says about one alarm. */
export interface Change {
  readonly name: string;
  /** The ids of the resources that the event shows as the alarm's owner. Absent if the event cannot show an owner. */
  readonly owners?: readonly string[];
  /** Whether a selector may have started to match the alarm, because the alarm or its tags are new. */
  readonly mayJoin?: boolean;
  /** Only for a change of tags. Either field is absent if the event leaves it out. */
  readonly tagging?: { readonly tags?: Tags; readonly changedKeys?: readonly string[] };
}

export interface Message {
  readonly kind: 'schedule' | 'stack' | 'alarm' | 'tags' | 'firing';
  readonly changes: readonly Change[];
  /** In epoch milliseconds. The change happened before this. */
  readonly sentAt: number;
}

const text = v.nullish(v.string());
const configuration = v.nullish(v.object({ description: text, alarmRule: text, actionsSuppressor: text }));
type Configuration = v.InferOutput<typeof configuration>;

const alarmDetail = v.object({
  alarmName: v.pipe(v.string(), v.check(isAlarmName)),
  operation: v.optional(v.string()),
  configuration,
  previousConfiguration: configuration,
});

const tagDetail = v.object({
  tags: v.optional(v.record(v.string(), v.string())),
  'changed-tag-keys': v.optional(v.array(v.string())),
});

const eventSchema = v.variant('detail-type', [
  v.object({ 'detail-type': v.literal('Scheduled Event') }),
  v.object({ 'detail-type': v.literal('CloudFormation Stack Status Change') }),
  v.object({
    'detail-type': v.literal('Tag Change on Resource'),
    resources: v.array(v.string()),
    detail: v.fallback(tagDetail, {}),
  }),
  v.object({ 'detail-type': v.literal('CloudWatch Alarm Configuration Change'), detail: alarmDetail }),
  v.object({ 'detail-type': v.literal('CloudWatch Alarm State Change'), detail: alarmDetail }),
]);

/** Returns the message, or a sentence that says why it is dropped. */
export function readMessage(record: SQSRecord): Message | string {
  if (receivesOf(record) > MAX_RECEIVES)
    return `The provider failed ${MAX_RECEIVES} times on this message. The next check makes up for it.`;
  const { success, output: event } = v.safeParse(eventSchema, parseJson(record.body));
  if (!success)
    return "The message is not an event from the stack's EventBridge rules. Check what else sends to the queue.";
  const sentAt = Number(record.attributes?.SentTimestamp ?? Infinity);
  switch (event['detail-type']) {
    case 'Scheduled Event':
      return { kind: 'schedule', changes: [], sentAt };
    case 'CloudFormation Stack Status Change':
      return { kind: 'stack', changes: [], sentAt };
    case 'Tag Change on Resource': {
      const names = event.resources.map(alarmNameOf).filter(isAlarmName);
      return { kind: 'tags', changes: names.map((name) => tagChange(name, event.detail)), sentAt };
    }
    case 'CloudWatch Alarm Configuration Change':
      return { kind: 'alarm', changes: configurationChanges(event.detail), sentAt };
    case 'CloudWatch Alarm State Change': {
      // A composite has no threshold to ease, and each child that fires brings an event of its own.
      const changes = event.detail.configuration?.alarmRule ? [] : configurationChanges(event.detail);
      return { kind: 'firing', changes, sentAt };
    }
  }
}

/** How often SQS has delivered the message, this time included. */
export function receivesOf({ attributes }: SQSRecord): number {
  return Number(attributes?.ApproximateReceiveCount ?? 1);
}

function tagChange(name: string, { tags, 'changed-tag-keys': changedKeys }: v.InferOutput<typeof tagDetail>): Change {
  const owner = tags && ownerInTags(tags, name);
  return { name, owners: owner ? [owner] : undefined, mayJoin: true, tagging: { tags, changedKeys } };
}

/** The alarm itself, and each alarm that it has stopped pointing at, which may be a clone that can now be deleted. */
function configurationChanges(detail: v.InferOutput<typeof alarmDetail>): Change[] {
  const { alarmName: name, operation, configuration: last, previousConfiguration } = detail;
  const [before, after] = operation === 'delete' ? [last] : [previousConfiguration, last];
  const ownerIn = (each: Configuration): string | never[] =>
    readMark({ AlarmName: name, AlarmDescription: each?.description ?? '' })?.owner ?? [];
  const stillUsed = new Set(alarmsUsedBy(after));
  const released = alarmsUsedBy(before).filter((other) => !stillUsed.has(other));
  return [
    { name, owners: last ? [before, after].flatMap(ownerIn) : undefined, mayJoin: operation === 'create' },
    ...released.map((other) => ({ name: other })),
  ];
}

function alarmsUsedBy(composite: Configuration): string[] {
  const { alarmRule, actionsSuppressor } = composite ?? {};
  return prerequisitesOf({
    AlarmName: '',
    AlarmRule: alarmRule ?? undefined,
    ActionsSuppressor: actionsSuppressor ?? undefined,
  });
}
