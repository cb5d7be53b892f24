import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { Sampling, Series } from '../../lambda/core/replay/series';
import { History } from '../../lambda/survey/history';
import { placeholdersIn } from '../app/resolver';
import { withProgress } from '../output/terminal';

/** History for a person who is waiting, of alarms that may not be deployed yet. */
export class AccountHistory extends History {
  override want(queries: readonly MetricDataQuery[], id: string, sampling: Sampling): Series {
    if (placeholdersIn(queries).length === 0) return super.want(queries, id, sampling);
    return { ...sampling, values: new Float64Array(), fault: 'its metric is not known before the deploy' };
  }

  override fetch(): Promise<void> {
    return withProgress('Fetching history', (report) => super.fetch(report));
  }
}
