import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { Sampling, Series } from '../../lambda/core/replay/series';
import { History, type Call } from '../../lambda/survey/history';
import { placeholdersIn } from '../app/resolver';
import { withProgress } from '../output/terminal';

/** History for a person who is waiting, of alarms that may not be deployed yet. */
export class AccountHistory extends History {
  override want(queries: readonly MetricDataQuery[], id: string, sampling: Sampling): Series {
    if (placeholdersIn(queries).length === 0) return super.want(queries, id, sampling);
    return { ...sampling, values: new Float64Array(), fault: 'its metric is not known before the deploy' };
  }

  protected override async send(calls: readonly Call[]): Promise<void> {
    if (calls.length === 0) return;
    await withProgress('Fetching history', (report) => super.send(calls, report));
    // Where no call succeeds, one error says more than the same fault under every alarm.
    if (this.failure && this.charge.metricsRequested === 0) throw this.failure;
  }
}
