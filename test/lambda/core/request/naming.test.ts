import { createHash } from 'node:crypto';
import { cloneNameOf, parseAlarmArn } from '../../../../lambda/core/request/naming';

const NAMING = { disambiguator: 'Rollback', sourceDisambiguator: 'Critical' };
const hash = (name: string) => createHash('sha256').update(name).digest('hex').slice(0, 8);

test.each([
  ['api', 'api-Rollback'],
  ['api-Critical', 'api-Rollback'],
  ['api-Critical-eu', 'api-Critical-eu-Rollback'],
  ['apiCritical', 'apiCritical-Rollback'],
  ['a'.repeat(246), `${'a'.repeat(246)}-Rollback`],
  ['a'.repeat(247), `${'a'.repeat(237)}-${hash('a'.repeat(247))}-Rollback`],
  // The source is within 255 bytes, so the limit may count bytes.
  ['é'.repeat(127), `${'é'.repeat(118)}-${hash('é'.repeat(127))}-Rollback`],
  ['é'.repeat(200), `${'é'.repeat(200)}-Rollback`],
  ['😀'.repeat(125), `${'😀'.repeat(118)}-${hash('😀'.repeat(125))}-Rollback`],
])('clone name, case %#', (source, clone) => expect(cloneNameOf(source, NAMING)).toBe(clone));

test('the name is everything after the sixth colon of an ARN', () => {
  expect(parseAlarmArn('arn:aws-cn:cloudwatch:cn-north-1:1:alarm:a:alarm:b/c [d]')).toEqual({
    region: 'cn-north-1',
    account: '1',
    name: 'a:alarm:b/c [d]',
  });
});
