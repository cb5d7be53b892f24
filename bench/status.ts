import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { CloneAlarms } from '../infra';
import { childEnvironment } from '../local/server';
import { SCALE, sources, withAccount } from './account';
import { seconds, type Row } from './report';

export async function* status(): AsyncGenerator<Row> {
  const alarms = [...sources(1000), ...sources(4000, 'other-')];
  // Only the status is measured, so the deploy before it need not wait for the usual quota.
  yield await withAccount(alarms, { PutMetricAlarm: 1000 }, async (account): Promise<Row> => {
    const { aws } = account;
    await account.deploy(
      (stack) =>
        new CloneAlarms(stack, 'Clones', {
          selectors: [{ namePrefix: 'svc-' }],
          disambiguator: 'Rollback',
          scale: SCALE,
        }),
    );
    // The clones are new, so each one's first OK is in the history that has to be read.
    for (const name of aws.alarms.names()) aws.alarms.setState(name, 'OK');
    aws.calls.length = 0;
    let healthy = false;
    const time = await seconds(async () => {
      const args = ['dist/cli/index.js', 'status', '--fail-on-alarm'];
      const { stdout } = await promisify(execFile)(process.execPath, args, { env: childEnvironment(account) });
      healthy = stdout.includes('Healthy (1000)');
    });
    const [calls, ofMetrics] = [aws.calls.length, aws.count(/GetMetricData/)];
    return {
      name: 'The status of 1,000 quiet clones among 6,000 alarms',
      measured: `${calls} calls, ${ofMetrics} for metric data, in ${time.toFixed(1)} s`,
      target: ['at most 80 calls, and no metric data', healthy && calls <= 80 && ofMetrics === 0],
    };
  });
}
