import { refuse } from '../api';
import type { Background } from '../background';
import type { AlarmChange } from '../cloudwatch/alarms';
import type { Queues } from '../sqs/queues';
import {
  configurationEvents,
  scheduledEvent,
  STACK_SOURCE,
  stackEvent,
  stateEvents,
  tagEvents,
  type BusEvent,
} from './events';
import { compilePattern } from './pattern';

/** As an AWS::Events::Rule has them. */
export interface RuleProperties {
  readonly EventPattern?: unknown;
  readonly ScheduleExpression?: string;
  readonly State?: string;
  readonly Targets?: readonly Target[];
}

interface Target {
  readonly Arn: string;
  readonly SqsParameters?: { readonly MessageGroupId: string };
}

interface Rule extends RuleProperties {
  readonly arn: string;
  readonly matches?: (event: BusEvent) => boolean;
}

const USUAL_DELAY = 200;

/** EventBridge's default bus. It delivers to queues, and ignores other targets. */
export class EventBus {
  readonly rules = new Map<string, Rule>();
  /** The events that a rule has matched, delivered or not. */
  readonly matched: BusEvent[] = [];
  /** Why a queue has refused an event. EventBridge does not try those again. */
  readonly refusals: string[] = [];
  /** After how many milliseconds a matched event arrives, once for each entry. None loses it, unless it is a stack's. */
  delays: (event: BusEvent) => readonly number[] = () => [USUAL_DELAY];
  /** Whether the tags of a Put that creates an alarm count as a change of tags. AWS does not say. */
  announcesCreationTags = false;

  constructor(
    private readonly queues: Queues,
    private readonly background: Background,
  ) {}

  putRule(arn: string, properties: RuleProperties): void {
    const { EventPattern, ScheduleExpression, Targets = [] } = properties;
    if (!EventPattern && !ScheduleExpression) refuse('A rule needs an EventPattern or a ScheduleExpression');
    if (Targets.some(({ Arn, SqsParameters }) => Arn.endsWith('.fifo') && !SqsParameters?.MessageGroupId))
      refuse('A FIFO queue as a target needs SqsParameters with a MessageGroupId');
    const matches = EventPattern ? compilePattern(EventPattern) : undefined;
    if (properties.State === 'DISABLED') this.rules.delete(arn);
    else this.rules.set(arn, { ...properties, arn, matches });
  }

  /** No schedule fires by itself. */
  fireSchedules(): void {
    for (const rule of this.rules.values()) if (rule.ScheduleExpression) this.deliver(scheduledEvent(rule.arn), [rule]);
  }

  alarmChanged(change: AlarmChange): void {
    if (this.rules.size === 0) return;
    const ofTags = change.before || this.announcesCreationTags ? tagEvents(change) : [];
    for (const event of [...configurationEvents(change), ...stateEvents(change), ...ofTags]) this.publish(event);
  }

  stackChanged(stackId: string, status: string): void {
    if (this.rules.size > 0) this.publish(stackEvent(stackId, status));
  }

  private publish(event: BusEvent): void {
    const rules = [...this.rules.values()].filter(({ matches }) => matches?.(event));
    if (rules.length > 0) this.deliver(event, rules);
  }

  private deliver(event: BusEvent, rules: readonly Rule[]): void {
    this.matched.push(event);
    const delays = this.delays(event);
    const arriveAfter = async (delay: number): Promise<void> => {
      if (!(await this.background.sleep(delay))) return;
      for (const { arn, Targets = [] } of rules) for (const target of Targets) this.send(event, arn, target);
    };
    for (const delay of delays.length === 0 && event.source === STACK_SOURCE ? [USUAL_DELAY] : delays)
      this.background.track(arriveAfter(delay));
  }

  private send(event: BusEvent, ruleArn: string, { Arn, SqsParameters }: Target): void {
    if (!Arn.includes(':sqs:')) return;
    try {
      const queue = this.queues.get(Arn);
      queue.authorize('events.amazonaws.com', ruleArn);
      queue.send(JSON.stringify(event), SqsParameters?.MessageGroupId);
    } catch (error) {
      this.refusals.push((error as Error).message);
    }
  }
}
