import { Role } from 'aws-cdk-lib/aws-iam';
import { CloneAlarms } from '../../../infra';
import { ARN, composite, metricAlarm } from '../../support/alarms';
import { clones, failAfter } from '../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const useRole = (stack, name?: string) =>
  CloneAlarms.configureProvider(stack, { role: name ? Role.fromRoleName(stack, 'Given', name) : undefined });
const app = (role: string | undefined, disambiguator: string, source: string) => (stack) => {
  useRole(stack, role);
  const construct = clones(stack, [source], { disambiguator });
  construct.anyAlarm();
  return construct;
};

describe.each([false, true])("where IAM sees composites' tags: %s", (compositeTagKeys) => {
  const sim = simulate({ compositeTagKeys });
  const endings = () => sim.cloneNames().map((name) => name.split('-').at(-1));
  const REFUSED = {
    status: 'UPDATE_ROLLBACK_COMPLETE',
    failures: [expect.stringMatching(/new role may not delete .*"c-Old".* two deploys/)],
  };
  beforeEach(() => sim.seed(metricAlarm('a'), composite('c', 'ALARM(a)')));

  describe.each([
    [undefined, 'second'],
    ['first', 'second'],
    ['first', undefined],
  ])('from the role %s to %s, with a new disambiguator', (before, after) => {
    test('the old clones and anyAlarm() go, and the new ones go in a rollback', async () => {
      expect(await sim.deploy(app(before, 'Old', 'a'))).toEqual(CREATED);
      expect(await sim.deploy((stack) => failAfter(app(after, 'New', 'a')(stack)))).toEqual(ROLLED_BACK);
      expect(endings()).toEqual(['Old', 'Old']);
      expect([await sim.deploy(app(after, 'New', 'a')), endings()]).toEqual([UPDATED, ['New', 'New']]);
    });

    test("a composite's clone goes too, or else nothing changes until two deploys do it", async () => {
      await sim.deploy(app(before, 'Old', 'c'));
      expect(await sim.deploy(app(after, 'New', 'c'))).toEqual(compositeTagKeys ? UPDATED : REFUSED);
      if (!compositeTagKeys) {
        expect(endings()).toEqual(['Old', 'Old', 'Old']);
        expect(await sim.deploy(app(after, 'Old', 'c'))).toEqual(UPDATED);
        expect(await sim.deploy(app(after, 'New', 'c'))).toEqual(UPDATED);
      }
      expect(endings()).toEqual(['New', 'New', 'New']);
      expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, ['a', 'c']]);
    });
  });

  test('the same holds for a construct that is removed while the role changes', async () => {
    await sim.deploy((stack) => [
      app('first', 'Kept', 'a')(stack),
      clones(stack, ['c'], { disambiguator: 'Old' }, 'B'),
    ]);
    expect(await sim.deploy(app('second', 'Kept', 'a'))).toEqual(compositeTagKeys ? UPDATED : REFUSED);
    expect(endings().includes('Old')).toBe(!compositeTagKeys);
  });

  test("the role may not delete others' alarms, whatever anyAlarmPrefix is", async () => {
    await sim.deploy((stack) => {
      useRole(stack, 'given');
      clones(stack, ['a'], { anyAlarmPrefix: 'payments' }).anyAlarm();
      clones(stack, ['a'], { disambiguator: 'Fast' }, 'Second').anyAlarm();
    });
    const allowed = ['payments-Any-Critical', 'Test-Any-Critical', 'c', 'c-Old'].filter((name) =>
      sim.aws.iam.allows('given', { action: 'cloudwatch:DeleteAlarms', resource: ARN + name }),
    );
    expect(allowed).toEqual([]);
  });
});
