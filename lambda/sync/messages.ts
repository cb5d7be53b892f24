// Events are lost, repeated and reordered, so one only ever says where to look. The alarms are read again.
import type { SQSRecord } from 'aws-lambda';
import * as v from 'valibot';
import { parseJson } from '../core/common/text';
import { alarmNameOf } from '../core/request/naming';
import { isAlarmName } from '../core/request/option-checks';
import { prerequisitesOf } from '../core/syntax/rule/references';

/** A message comes back only if an invocation ended early. One that has outlasted this many is given up. */
const MAX_RECEIVES = 4;

export interface Message {
  readonly kind: 'schedule' | 'stack' | 'alarm' | 'tags';
  /** The alarms that have changed, or that a composite has let go. */
  readonly names: readonly string[];
  /** Whether they may have started to match: they are new, or their tags have changed. */
  readonly mayJoin?: boolean;
  /** In epoch milliseconds. The change was earlier. */
  readonly sentAt: number;
}

const configuration = v.nullish(
  v.object({ alarmRule: v.nullish(v.string()), actionsSuppressor: v.nullish(v.string()) }),
);

const eventSchema = v.variant('detail-type', [
  v.object({ 'detail-type': v.literal('Scheduled Event') }),
  v.object({ 'detail-type': v.literal('CloudFormation Stack Status Change') }),
  v.object({ 'detail-type': v.literal('Tag Change on Resource'), resources: v.array(v.string()) }),
  v.object({
    'detail-type': v.literal('CloudWatch Alarm Configuration Change'),
    detail: v.object({
      alarmName: v.pipe(v.string(), v.check(isAlarmName)),
      operation: v.optional(v.string()),
      configuration,
      previousConfiguration: configuration,
    }),
  }),
]);

/** A string says why the message is dropped. */
export function readMessage({ body, attributes }: SQSRecord): Message | string {
  if (Number(attributes?.ApproximateReceiveCount) > MAX_RECEIVES) return `It was received over ${MAX_RECEIVES} times.`;
  const { success, output: event } = v.safeParse(eventSchema, parseJson(body));
  if (!success) return 'It is not an event of one of the rules.';
  const sentAt = Number(attributes?.SentTimestamp ?? Infinity);
  switch (event['detail-type']) {
    case 'Scheduled Event':
      return { kind: 'schedule', names: [], sentAt };
    case 'CloudFormation Stack Status Change':
      return { kind: 'stack', names: [], sentAt };
    case 'Tag Change on Resource':
      return { kind: 'tags', names: event.resources.map(alarmNameOf).filter(isAlarmName), mayJoin: true, sentAt };
    case 'CloudWatch Alarm Configuration Change': {
      const { alarmName, operation, configuration: last, previousConfiguration } = event.detail;
      const [before, after] = operation === 'delete' ? [last] : [previousConfiguration, last];
      const stillHeld = new Set(heldBy(after));
      return {
        kind: 'alarm',
        names: [alarmName, ...heldBy(before).filter((name) => !stillHeld.has(name))],
        mayJoin: operation === 'create',
        sentAt,
      };
    }
  }
}

/** Whether a full pass that began then has seen the change. It has not calibrated, and it takes tags from an index that lags. */
export function isCovered({ kind, sentAt }: Message, fullPassAt: number): boolean {
  return kind !== 'schedule' && kind !== 'tags' && sentAt < fullPassAt;
}

function heldBy(composite: v.InferOutput<typeof configuration>): string[] {
  const { alarmRule, actionsSuppressor } = composite ?? {};
  return prerequisitesOf({
    AlarmName: '',
    AlarmRule: alarmRule ?? undefined,
    ActionsSuppressor: actionsSuppressor ?? undefined,
  });
}
