import { Stack } from 'aws-cdk-lib';
import { AwsError } from '../../local/api';
import { metricAlarm } from '../support/alarms';
import { clones } from '../support/apps';
import { fileWith, serve } from '../support/cli';
import { appOf } from './support';

const local = serve();

test.each([
  [[], { AWS_REGION: undefined, AWS_DEFAULT_REGION: 'eu-west-1' }, 'eu-west-1'],
  [[], { AWS_REGION: '', AWS_DEFAULT_REGION: 'eu-west-1' }, 'eu-west-1'],
  [[], { AWS_REGION: 'us-west-2', AWS_DEFAULT_REGION: 'eu-west-1' }, 'us-west-2'],
  [['--region', 'ap-south-1'], { AWS_DEFAULT_REGION: 'eu-west-1' }, 'ap-south-1'],
])('%j with %j is in %s', async (flags, env, region) => {
  local.aws.alarms.seed(metricAlarm('a'));
  const app = appOf((stack) => clones(stack, ['a'], { alarmDescription: `In ${stack.region}.` }));
  expect((await local.cli(['plan', '--app', app, '--json', ...flags], env)).stdout).toContain(`In ${region}.`);
});

test.each([
  [['--profile', 'prdo'], {}],
  [['--profile', 'prdo'], { AWS_REGION: undefined }],
  [[], { AWS_PROFILE: 'prdo', AWS_ACCESS_KEY_ID: undefined }],
])('an unknown profile is named (%j, %j)', async (flags, env) => {
  const AWS_CONFIG_FILE = fileWith('[profile dev]\nregion = us-east-1\n[profile prod]\nregion = us-east-1\n', 'config');
  expect(await local.cli(['plan', '--alarm', 'a', ...flags], { ...env, AWS_CONFIG_FILE })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('there is no profile "prdo". Choose from: dev, prod.'),
  });
});

test.each([
  ['ExpiredToken', 'The security token included in the request is expired', 'have expired'],
  ['ExpiredTokenException', 'The security token included in the request is expired', 'have expired'],
  ['InvalidClientTokenId', 'The security token included in the request is invalid', 'does not know these'],
])('%s comes with its remedy', async (code, message, cause) => {
  jest.spyOn(local.aws, 'call').mockRejectedValue(new AwsError(code, message, 403));
  expect(await local.cli(['plan', '--alarm', 'a'])).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(new RegExp(`${cause}.*Sign in again`)),
  });
});

test('--stack says which stacks have a CloneAlarms', async () => {
  const app = appOf((_, root) => clones(new Stack(root, 'Guard'), ['a']));
  expect(await local.cli(['plan', '--app', app, '--stack', 'Test'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('There is no CloneAlarms in Test, but there is in Guard.'),
  });
});

test.each([
  [{ Period: undefined }, [], 'the alarm itself is invalid, as Period is missing. Correct it'],
  [{}, ['--evaluation-periods', '2000'], 'Change the options that lead to this'],
])('a source with %j under %j gets the blame only if it is at fault', async (fields, flags, message) => {
  const result = await local.cli(['plan', '--from-file', '-', ...flags], {}, JSON.stringify(metricAlarm('a', fields)));
  expect(result).toMatchObject({ code: 4, stderr: expect.stringContaining(message) });
});
