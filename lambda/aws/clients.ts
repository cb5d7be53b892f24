import { AppConfigClient } from '@aws-sdk/client-appconfig';
import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { CloudWatchClient } from '@aws-sdk/client-cloudwatch';
import { CodeDeployClient } from '@aws-sdk/client-codedeploy';
import { ECSClient } from '@aws-sdk/client-ecs';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { ResourceGroupsTaggingAPIClient } from '@aws-sdk/client-resource-groups-tagging-api';
import type { Caller } from './caller';

export interface Clients {
  readonly cloudWatch: CloudWatchClient;
  readonly cloudFormation: CloudFormationClient;
  readonly lambda: LambdaClient;
  readonly tagging: ResourceGroupsTaggingAPIClient;
  readonly codeDeploy: CodeDeployClient;
  readonly ecs: ECSClient;
  readonly appConfig: AppConfigClient;
}

/** The clients, and the caller that every use of them goes through. */
export interface Aws extends Clients {
  readonly caller: Caller;
}

/** Endpoints and credentials come from the SDK's standard settings. */
export function createClients(settings: { readonly region?: string; readonly profile?: string } = {}): Clients {
  const config = { ...settings, maxAttempts: 1 };
  return {
    cloudWatch: new CloudWatchClient(config),
    cloudFormation: new CloudFormationClient(config),
    lambda: new LambdaClient(config),
    tagging: new ResourceGroupsTaggingAPIClient(config),
    codeDeploy: new CodeDeployClient(config),
    ecs: new ECSClient(config),
    appConfig: new AppConfigClient(config),
  };
}
