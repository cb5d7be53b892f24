import {
  DeleteAlarmsCommand,
  PutCompositeAlarmCommand,
  PutMetricAlarmCommand,
  TagResourceCommand,
  UntagResourceCommand,
} from '@aws-sdk/client-cloudwatch';
import { isComposite, toTagList, type Definition } from '../core/alarm/definition';
import type { Tags } from '../core/ownership/marks';
import type { CallOptions } from './caller';
import type { Aws } from './clients';

/** Runs before each attempt at a write, and throws to call it off. */
export type Check = NonNullable<CallOptions['before']>;

export class AlarmWriter {
  constructor(private readonly aws: Aws) {}

  /** CloudWatch applies the tags only if this creates the alarm, but IAM looks at them either way. */
  async put(definition: Definition, tags: Tags, before: Check): Promise<void> {
    const { caller, cloudWatch } = this.aws;
    const Tags = toTagList(tags);
    if (isComposite(definition)) {
      const command = new PutCompositeAlarmCommand({ ...definition, Tags });
      await caller.call('PutCompositeAlarm', (options) => cloudWatch.send(command, options), { before });
    } else {
      const command = new PutMetricAlarmCommand({ ...definition, Tags });
      await caller.call('PutMetricAlarm', (options) => cloudWatch.send(command, options), { before });
    }
  }

  /** `choose` gives the names afresh for each attempt: at most 100, or one composite. */
  async delete(choose: (...args: Parameters<Check>) => Promise<string[]>): Promise<void> {
    const { caller, cloudWatch } = this.aws;
    let AlarmNames: string[] = [];
    await caller.call(
      'DeleteAlarms',
      async (options) => AlarmNames.length > 0 && cloudWatch.send(new DeleteAlarmsCommand({ AlarmNames }), options),
      { before: async (lastError) => void (AlarmNames = await choose(lastError)) },
    );
  }

  async tag(arn: string, tags: Tags, before?: Check): Promise<void> {
    const { caller, cloudWatch } = this.aws;
    const command = new TagResourceCommand({ ResourceARN: arn, Tags: toTagList(tags) });
    await caller.call('TagResource', (options) => cloudWatch.send(command, options), { before });
  }

  async untag(arn: string, keys: string[], before: Check): Promise<void> {
    const { caller, cloudWatch } = this.aws;
    const command = new UntagResourceCommand({ ResourceARN: arn, TagKeys: keys });
    await caller.call('UntagResource', (options) => cloudWatch.send(command, options), { before });
  }
}
