// The readers against the stand-in, through the SDK and HTTP.
import { Caller } from '../../../lambda/aws/caller';
import { createClients } from '../../../lambda/aws/clients';
import { readDeploymentsOf } from '../../../lambda/aws/deployments';
import { startLocalAws, type LocalServer } from '../../../local/server';

const HOUR = 3600;
const NOW = Math.floor(Date.now() / 1000);
const ago = (hours: number) => NOW - hours * HOUR;
const inMilliseconds = ({ stoppedBy = undefined, ...times }) => ({
  ...Object.fromEntries(Object.entries(times).map(([key, time]) => [key, Number(time) * 1000])),
  stoppedBy,
});

let server: LocalServer;
let aws;
const environment = process.env;

beforeEach(async () => {
  server = await startLocalAws();
  process.env = { ...environment, ...server.environment };
  aws = { ...createClients(), caller: new Caller({ attempts: 1, throttles: 1, denial: 0 }) };
});

afterEach(() => {
  process.env = environment;
  return server.close();
});

describe.each([
  ['deploymentGroup', 'AWS::CodeDeploy::DeploymentGroup', { ApplicationName: 'shop' }, 2 + 6],
  ['service', 'AWS::ECS::Service', { Cluster: 'shop' }, 2 + 2],
  ['environment', 'AWS::AppConfig::Environment', { ApplicationId: 'shop' }, 3 + 22],
] as const)('the deployments of a %s', (kind, type, properties, callsForMany) => {
  const consumer = { kind, parent: 'shop', name: 'prod' };
  const seed = (...deployments) => {
    server.aws.deployments.put(type, 'prod', properties);
    server.aws.deployments.seed('prod', ...(deployments.map(inMilliseconds) as never[]));
  };

  test('have their times, their outcome and the alarm that stopped them', async () => {
    seed(
      { start: ago(30), end: ago(29) },
      { start: ago(25), end: ago(23) },
      { start: ago(9), stoppedAt: ago(8), end: ago(7), stoppedBy: ['5xx > 1: <a>-Rollback'] },
      { start: ago(6), stoppedAt: ago(5), end: ago(4) },
      { start: ago(1) },
    );
    const id = expect.any(String);
    expect(await readDeploymentsOf(aws, consumer, ago(24))).toEqual([
      { consumer, id, start: ago(25), end: ago(23), outcome: 'succeeded', stoppedBy: [] },
      {
        ...{ consumer, id, start: ago(9), stoppedAt: ago(8), end: ago(7) },
        outcome: 'stopped',
        stoppedBy: ['5xx > 1: <a>-Rollback'],
      },
      { consumer, id, start: ago(6), stoppedAt: ago(5), end: ago(4), outcome: 'stopped', stoppedBy: [] },
      { consumer, id, start: ago(1), outcome: 'in-progress', stoppedBy: [] },
    ]);
  });

  test('are in progress until their rollback has ended, even if they began days ago', async () => {
    seed({ start: ago(72), stoppedAt: ago(1), stoppedBy: ['a'] });
    expect(await readDeploymentsOf(aws, consumer, NOW)).toMatchObject([
      { start: ago(72), stoppedAt: ago(1), outcome: 'in-progress', stoppedBy: ['a'] },
    ]);
  });

  test('are read in pages and batches', async () => {
    const starts = Array.from({ length: 110 }, (_, index) => ago(110 - index));
    seed(...starts.map((start, index) => ({ start, end: start + 60, ...(index % 5 ? {} : { stoppedAt: start + 9 }) })));
    const deployments = await readDeploymentsOf(aws, consumer, ago(200));
    expect(deployments.map(({ start }) => start)).toEqual(starts);
    expect(deployments.filter(({ stoppedAt, start }) => stoppedAt === start + 9)).toHaveLength(22);
    expect(server.aws.calls).toHaveLength(callsForMany);
  });

  test('are none where the consumer does not exist', async () => {
    expect(await readDeploymentsOf(aws, consumer, 0)).toEqual([]);
  });
});

test('CodeDeploy can name several alarms', async () => {
  server.aws.deployments.put('AWS::CodeDeploy::DeploymentGroup', 'prod', { ApplicationName: 'shop' });
  const times = { start: ago(3), stoppedAt: ago(2), end: ago(1) };
  server.aws.deployments.seed('prod', inMilliseconds({ ...times, stoppedBy: ['a b', 'c'] }) as never);
  const [{ stoppedBy }] = await readDeploymentsOf(aws, { kind: 'deploymentGroup', parent: 'shop', name: 'prod' }, 0);
  expect(stoppedBy).toEqual(['a b', 'c']);
});

test("CloudFormation's rollback belongs to the group's deployment before it", async () => {
  const info = (deploymentId: string, creator: string, hours: number) => ({
    ...{ deploymentId, creator, status: 'Succeeded' },
    ...{ createTime: new Date(ago(hours) * 1000), completeTime: new Date(ago(hours - 1) * 1000) },
  });
  const deploymentsInfo = [
    info('c', 'CloudFormationRollback', 3),
    info('b', 'CloudFormation', 5),
    info('a', 'user', 9),
  ];
  const codeDeploy = { send: async () => ({ deployments: ['c', 'b', 'a'], deploymentsInfo }) };
  expect(await readDeploymentsOf({ ...aws, codeDeploy }, { kind: 'deploymentGroup', name: 'prod' }, 0)).toMatchObject([
    { id: 'a', outcome: 'succeeded' },
    { id: 'b', outcome: 'stopped', start: ago(5), stoppedAt: ago(3), end: ago(2) },
  ]);
});
