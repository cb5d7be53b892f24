import { App, Stack } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { CloneAlarms } from '../../../infra';
import { clones } from '../../support/apps';
import { environment, group, service } from './support';

test('attachments leave cdk-nag nothing to find, after the one line', () => {
  const app = new App();
  const stack = new Stack(app, 'Test');
  CloneAlarms.configureProvider(stack, { acknowledgeNagFindings: true });
  const rollback = clones(stack, ['a'], { selectors: [{ namePrefix: 'pay-' }] });
  for (const there of [stack, new Stack(app, 'Other')]) {
    rollback.attachToDeploymentGroup(group(there));
    rollback.attachToService(service(there));
    rollback.attachToEnvironment(environment(there));
  }
  app.synth();
  const { violations } = new AwsSolutionsChecks().validateScope(app);
  const paths = violations.flatMap(({ violatingResources }) => violatingResources.map((each) => JSON.stringify(each)));
  expect([paths.length > 0, paths.filter((path) => path.includes('CloneAlarms'))]).toEqual([true, []]);
});
