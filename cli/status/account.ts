// The alarms of one account and Region as they are now, and the means to read more about them.
import type { DescribeAlarmsOutput } from '@aws-sdk/client-cloudwatch';
import { CloudWatchReader } from '../../lambda/aws/alarm-reader';
import type { Aws } from '../../lambda/aws/clients';
import { alarmsOf } from '../../lambda/aws/described';
import { lastTransitionsIn, type Transition } from '../../lambda/aws/transitions';
import type { Alarm, AlarmsByName } from '../../lambda/core/alarm/alarm';
import { AlarmHistory } from './history';
import { Reads } from './unread';

export interface Account {
  readonly aws: Aws;
  readonly reader: CloudWatchReader;
  readonly reads: Reads;
  readonly history: AlarmHistory;
  readonly alarms: AlarmsByName;
  /** The transition that brought each alarm to its present state. */
  readonly lastTransitions: ReadonlyMap<string, Transition>;
  /** The time that the status covers, in epoch seconds. */
  readonly since: number;
  readonly now: number;
}

/** Throws if the alarms cannot be listed, as nothing can be said without them. */
export async function readAccount(aws: Aws, since: number, now: number): Promise<Account> {
  const lastTransitions = new Map<string, Transition>();
  const keepStates = (page: DescribeAlarmsOutput): Alarm[] => {
    for (const transition of lastTransitionsIn(page)) lastTransitions.set(transition.name, transition);
    return alarmsOf(page);
  };
  const reader = new CloudWatchReader(aws, keepStates);
  const alarms = new Map((await reader.withPrefix('')).map((alarm) => [alarm.name, alarm]));
  const reads = new Reads();
  return { aws, reader, reads, history: new AlarmHistory(aws, reads, since), alarms, lastTransitions, since, now };
}
