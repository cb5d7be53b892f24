import { CfnResource, Fn, type Stack } from 'aws-cdk-lib';
import { assertNoCycle } from '../../local/cloudformation/dependencies';
import { alarmOn } from './attach/support';
import { clones, synthesize } from '../support/apps';

function app(dimension: string, type = 'AWS::Serverless::Function') {
  return (stack: Stack) => {
    const errors = alarmOn(stack, dimension);
    const Alarms = [clones(stack, [], { alarms: [errors] }).cloneOf(errors).alarmName];
    const properties = { AutoPublishAlias: 'live', DeploymentPreference: { Type: 'Canary10Percent30Minutes', Alarms } };
    new CfnResource(stack, 'Api', { type, properties });
  };
}

test.each([
  ['AWS::Serverless::Function', Fn.ref('Api')],
  ['AWS::Serverless::Function', Fn.sub('${Api}:live')],
  ['AWS::Serverless::Function', Fn.getAtt('Api.Version', 'Version').toString()],
  ['AWS::Serverless::StateMachine', Fn.ref('Api')],
])("an %s's deployment preference watches the clone of an alarm on itself (%#)", (type, dimension) => {
  const [{ template }] = synthesize(app(dimension, type));
  const { Api, ...others } = template.Resources;
  const request = Object.values(others).find(({ Type }) => Type === 'Custom::CloneAlarms').Properties;
  expect(request.sources).toMatchObject([{ alarm: { Ref: expect.stringMatching(/^OnConsumer/) } }]);

  // What SAM's transform makes of the resource.
  const { DeploymentPreference, ...Properties } = Api.Properties;
  const transformed = {
    Api: { Type: 'AWS::Lambda::Function', Properties },
    ApiDeploymentGroup: { Type: 'AWS::CodeDeploy::DeploymentGroup', Properties: DeploymentPreference as never },
    ApiAliaslive: { Type: 'AWS::Lambda::Alias', DependsOn: ['Api', 'ApiDeploymentGroup'] },
  };
  expect(() => assertNoCycle({ Resources: { ...others, ...transformed } })).not.toThrow();
});

test.each([Fn.ref('Api.Alias'), Fn.sub('${Api.Alias}'), Fn.ref('ApiAliaslive')])(
  'an alarm on the alias that SAM makes is a real cycle (%#)',
  (dimension) => expect(() => synthesize(app(dimension))).toThrow('which is a cycle'),
);
