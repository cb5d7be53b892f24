import { setTimeout } from 'node:timers/promises';
import { Stack } from 'aws-cdk-lib';
import type { SQSEvent } from 'aws-lambda';
import { CloneAlarms } from 'cdk-clone-alarms';
import { SCALE, sources, withAccount, type Account, type Source } from './account';
import { seconds, type Row } from './report';

const CLONED = sources(1000);

/** Edits the sources outside any stack. Returns the seconds until all has come to rest; calls are counted from here. */
async function edit({ aws }: Account, edited: readonly Source[], Threshold: number): Promise<number> {
  await aws.functions.idle();
  await setTimeout(2000);
  aws.calls.length = aws.functions.logs.length = 0;
  return seconds(() => {
    for (const source of edited) aws.alarms.put({ ...source, Threshold });
    return aws.functions.idle();
  });
}

/** One team deploys new thresholds for its 20 clones, and nine other synced stacks get an event for each. */
async function neighbours(): Promise<Row> {
  const teams = Array.from({ length: 10 }, (_, index) => `team${index}-`);
  const alarms = teams.flatMap((team) => sources(20, team));
  return withAccount(alarms, { PutMetricAlarm: 30 }, async (account): Promise<Row> => {
    const { aws } = account;
    const addClones = (stack: Stack, namePrefix: string, thresholdMultiplier: number): unknown => {
      const props = { disambiguator: 'Rollback', scale: { thresholdMultiplier }, keepInSync: true };
      return new CloneAlarms(stack, 'Rollback', { ...props, selectors: [{ namePrefix }] });
    };
    await account.deploy((first) => {
      for (const [index, team] of teams.entries())
        addClones(index === 0 ? first : new Stack(first.node.root, `Neighbour${index}`), team, 0.8);
    });
    await aws.functions.idle();
    const invoke = aws.functions.invoke.bind(aws.functions);
    let events = 0;
    aws.functions.invoke = (arn, event) => {
      const { Records = [] } = event as Partial<SQSEvent>;
      if (arn.includes('Neighbour')) events += Records.filter(({ body }) => body.includes('team0-')).length;
      return invoke(arn, event);
    };
    await account.deploy((first) => addClones(first, 'team0-', 0.7));
    await aws.functions.idle();
    const calls = aws.calls.filter(({ accessKey }) => aws.functions.roleOf(accessKey)?.includes('Neighbour')).length;
    return {
      name: "Sync: one of ten synced stacks deploys 20 clones, and the other nine's functions are warm",
      measured: `${events} events for the nine, ${calls} calls`,
      target: ['180 events, no call', events === 180 && calls === 0],
    };
  });
}

export async function* syncing(): AsyncGenerator<Row> {
  yield await neighbours();
  yield* await withAccount(
    [...CLONED, ...sources(4000, 'other-')],
    { PutMetricAlarm: 30 },
    async (account): Promise<Row[]> => {
      const { aws } = account;
      const props = { selectors: [{ namePrefix: 'svc-' }], disambiguator: 'Rollback', scale: SCALE, keepInSync: true };
      await account.deploy((stack) => new CloneAlarms(stack, 'Rollback', props).anyAlarm());
      const puts = (): number =>
        aws.calls.filter(({ operation, error }) => operation.startsWith('Put') && !error).length;

      await edit(account, sources(1, 'other-'), 200);
      const unrelated = aws.calls.length;

      const taken = await edit(account, CLONED.slice(500, 501), 200);
      const [putsOfOne, reads] = [puts(), aws.count(/^(Describe|List|Get)/)];

      await edit(account, CLONED.slice(0, 500), 200);
      const passes = aws.functions.logs.filter((line) => line.includes('"event":"pass"')).length;
      const times = aws.calls.filter(({ operation }) => operation === 'DescribeAlarms').map(({ at }) => at);
      const busiest = Math.max(...times.map((start) => times.filter((at) => at >= start && at < start + 1000).length));
      return [
        {
          name: 'Sync: an edit to an unrelated alarm',
          measured: `${unrelated} calls`,
          target: ['no call', unrelated === 0],
        },
        {
          name: 'Sync: one edit among 1,000 clones in an account of 6,000 alarms',
          measured: `${putsOfOne} Put, ${reads} reads, ${taken.toFixed(1)} s`,
          target: ['one Put, 10 reads, 5 s', putsOfOne === 1 && reads <= 10 && taken < 5],
        },
        {
          name: 'Sync: a burst of 500 edits there',
          measured: `${puts()} Puts, ${passes} passes, at most ${busiest} DescribeAlarms in a second`,
          target: ['510 Puts, 5 passes, 6 a second', puts() >= 500 && puts() <= 510 && passes <= 5 && busiest <= 6],
        },
      ];
    },
  );
}
