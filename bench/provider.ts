import { statSync } from 'node:fs';
import { CloudWatch } from '@aws-sdk/client-cloudwatch';
import type { Stack } from 'aws-cdk-lib';
import { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { CloneAlarms, type CloneAlarmsProps } from 'cdk-clone-alarms';
import { SCALE, sources, withAccount, type Account, type Source } from './account';
import { seconds, type Row } from './report';

type Put = (source: Source) => Promise<unknown>;

function cloneNamed(stack: Stack, alarms: readonly Source[], disambiguator = 'Rollback'): CloneAlarms {
  const imported = alarms.map(({ AlarmName }) => Alarm.fromAlarmName(stack, AlarmName, AlarmName));
  return new CloneAlarms(stack, disambiguator, { alarms: imported, disambiguator, scale: SCALE });
}

function cloneSelected(stack: Stack, props: Partial<CloneAlarmsProps> = {}): CloneAlarms {
  return new CloneAlarms(stack, 'Rollback', {
    selectors: [{ namePrefix: 'svc-' }],
    disambiguator: 'Rollback',
    scale: SCALE,
    ...props,
  });
}

/** How a run went against the quota's floor. */
function paced(
  { aws }: Account,
  count: number,
  rate: number,
  taken: number,
): { measured: string; within: (factor: number) => boolean } {
  const written = aws.alarms.names().length - count;
  const throttled = aws.calls.filter(({ error }) => error === 'Throttling').length;
  const ratio = taken / (count / rate);
  const time =
    written === count
      ? `${taken.toFixed(1)} s, ${ratio.toFixed(2)} × the floor`
      : `only ${written} written, in ${taken.toFixed(1)} s`;
  return {
    measured: `${time}; ${throttled} calls throttled`,
    within: (factor) => written === count && ratio <= factor,
  };
}

export async function* creating(): AsyncGenerator<Row> {
  const plainWays: Record<string, (alarms: Source[], put: Put) => Promise<unknown>> = {
    'a sequential SDK loop': async (alarms, put) => {
      for (const alarm of alarms) await put(alarm);
    },
    '`Promise.all`': (alarms, put) => Promise.all(alarms.map(put)),
  };
  for (const [count, rate] of [
    [100, 3],
    [1000, 30],
  ] as const) {
    const alarms = sources(count);
    yield await withAccount(alarms, { PutMetricAlarm: rate }, async (account) => {
      const { measured, within } = paced(
        account,
        count,
        rate,
        await account.deploy((stack) => cloneNamed(stack, alarms)),
      );
      return {
        name: `Create ${count} clones at ${rate}/s`,
        measured,
        target: ['1.1 × the floor', within(1.1)],
      } as const;
    });
    for (const [way, putAll] of Object.entries(plainWays)) {
      yield await withAccount(alarms, { PutMetricAlarm: rate }, async (account) => {
        const client = new CloudWatch({
          endpoint: account.endpoint,
          region: 'us-east-1',
          credentials: { accessKeyId: 'BENCH', secretAccessKey: 'local' },
        });
        const put: Put = (source) =>
          client.putMetricAlarm({ ...source, AlarmName: `${source.AlarmName}-Rollback` }).catch(() => undefined);
        return {
          name: `The same Puts by ${way}`,
          measured: paced(account, count, rate, await seconds(() => putAll(alarms, put))).measured,
        };
      });
    }
  }
  const shared = sources(90);
  yield await withAccount(shared, {}, async (account) => {
    const taken = await account.deploy((stack) =>
      [0, 1, 2].map((part) => cloneNamed(stack, shared.slice(part * 30, part * 30 + 30), `Part${part}`)),
    );
    const { measured, within } = paced(account, 90, 3, taken);
    return {
      name: 'Three constructs of 30 at once, sharing 3/s',
      measured,
      target: ['1.2 × the floor', within(1.2)],
    } as const;
  });
}

export async function* calling(): AsyncGenerator<Row> {
  yield* await withAccount(
    [...sources(1000), ...sources(4000, 'other-')],
    { PutMetricAlarm: 1000 },
    async ({ aws, deploy }): Promise<Row[]> => {
      await deploy((stack) => cloneSelected(stack));
      await deploy((stack) => cloneSelected(stack, { refreshOnEveryDeploy: true }));
      const [reads, writes] = [aws.count(/^(Describe|List|Get)/), aws.count(/^(Put|Delete|Tag|Untag)/)];
      await deploy((stack) =>
        cloneSelected(stack).add(Alarm.fromAlarmName(stack, 'One', 'svc-0500'), { overrides: { threshold: 1 } }),
      );
      const puts = aws.count(/^(Put|Delete|Tag|Untag)/);
      await aws.stacks.destroyAll(['Bench']);
      const deletes = aws.count(/DeleteAlarms/);
      return [
        {
          name: 'Update that changes nothing: 1,000 clones beside 5,000 other alarms',
          measured: `${writes} writes, ${reads} reads`,
          target: ['no write, 80 reads', writes === 0 && reads <= 80],
        },
        { name: 'Update that changes one clone', measured: `${puts} write`, target: ['one Put', puts === 1] },
        {
          name: 'Delete 1,000 metric clones',
          measured: `${deletes} DeleteAlarms calls`,
          target: ['12 calls', deletes <= 12],
        },
      ];
    },
  );
}

export async function* footprint(): AsyncGenerator<Row> {
  yield await withAccount(sources(5000), { PutMetricAlarm: 1000 }, async ({ aws, deploy }) => {
    // A warm process would report the peak of its earlier requests too.
    aws.functions.alwaysCold = true;
    for (const refreshOnEveryDeploy of [false, true])
      await deploy((stack) => cloneSelected(stack, { refreshOnEveryDeploy }).anyAlarm());
    await aws.stacks.destroyAll(['Bench']);
    await aws.functions.idle();
    const peaks = aws.functions.results.map(({ peakKilobytes = NaN }) => Math.round((peakKilobytes * 1024) / 1e6));
    return {
      name: "The provider's peak memory for 5,000 clones: Create, Update, Delete",
      measured: `${peaks.join(', ')} MB`,
      target: ['under 200 MB', Math.max(...peaks) < 200],
    } as const;
  });
  const kilobytes = statSync('dist/provider/index.js').size / 1000;
  yield {
    name: "The provider's bundle",
    measured: `${kilobytes.toFixed(0)} kB`,
    target: ['under 900 kB', kilobytes < 900],
  };
}
