import type { Aws } from '../../lambda/aws/clients';
import { Replayer } from '../../lambda/core/replay/replayer';
import { DAY, spanUpTo } from '../../lambda/core/replay/sampling';
import type { SeriesSource } from '../../lambda/core/replay/series';
import { History } from '../../lambda/survey/history';
import { placeholdersIn } from '../app/resolver';
import { withProgress } from '../output/terminal';

/** A replayer over the account's last days, and the function that fetches what it has asked for. */
export function accountReplayer(aws: Aws, days: number): { replayer: Replayer; fetch: () => Promise<void> } {
  const asked = spanUpTo(Date.now(), days * DAY);
  const history = new History(aws, asked.end);
  const want: SeriesSource['want'] = (queries, id, sampling) =>
    placeholdersIn(queries).length > 0
      ? { ...sampling, values: new Float64Array(), fault: 'its metric is not known before the deploy' }
      : history.want(queries, id, sampling);
  return {
    replayer: new Replayer({ want }, asked),
    fetch: () => withProgress('Fetching history', (report) => history.fetch(report)),
  };
}
