import { CfnResource } from 'aws-cdk-lib';
import { metricAlarm } from '../support/alarms';
import { clones } from '../support/apps';
import { appOf } from './support';

export const SCALE = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };

const CONSUMERS = {
  deploymentGroup: ['AWS::CodeDeploy::DeploymentGroup', { ApplicationName: 'shop' }],
  service: ['AWS::ECS::Service', { Cluster: 'shop' }],
  environment: ['AWS::AppConfig::Environment', { ApplicationId: 'shop' }],
} as const;

/** Writes an account's past, in minutes ago, and shows times in the command's output the same way, as "@25". */
export function statusWorld(local) {
  let origin: number;
  const at = (minutesAgo: number) => origin - minutesAgo * 60_000;
  const bucket = (minutesAgo: number) => Math.floor(at(minutesAgo) / 60_000) * 60;
  const relative = (text: string) =>
    text
      .replace(/, at \d{4}.*/, '')
      .replace(/Value=\S+/g, 'Value=TIME')
      .replace(/(\d{4}-\d\d-\d\d )?(\d\d):(\d\d)Z/g, (_, date, hour, minute) => {
        const ago = date
          ? (bucket(0) - Date.parse(`${date}${hour}:${minute}Z`) / 1000) / 60
          : (bucket(0) / 60 - hour * 60 - minute) % 1440;
        return `@${ago}`;
      });

  return {
    at,
    bucket,
    /** Deploys clones of the sources, at "> 80, 3 of 5", and has them be OK for two days. */
    async deploy(
      names: string[],
      props = {},
      { stackName = 'Shop', attachedTo = [] as (keyof typeof CONSUMERS)[] } = {},
    ) {
      for (const name of names) if (!local.aws.alarms.get(name)) local.aws.alarms.seed(metricAlarm(name));
      for (const kind of attachedTo) local.aws.deployments.put(CONSUMERS[kind][0], 'prod', CONSUMERS[kind][1]);
      const app = appOf((stack) => {
        const construct = clones(stack, names, { scale: SCALE, ...props });
        const resource = construct.node
          .findAll()
          .find((each) => (each as CfnResource).cfnResourceType === 'Custom::CloneAlarms');
        const attachments = attachedTo.map((kind) => ({ kind, parent: 'shop', name: 'prod' }));
        if (attachments.length > 0) (resource as CfnResource).addPropertyOverride('attachments', attachments);
      }, stackName);
      await local.aws.stacks.deployAssembly(app);
      this.settle();
      return app;
    },
    settle() {
      origin = Date.now();
      for (const name of local.aws.alarms.names())
        if (local.aws.alarms.get(name).state === 'INSUFFICIENT_DATA')
          local.aws.alarms.setState(name, 'OK', 'Quiet', undefined, at(2880));
      local.aws.calls.length = 0;
    },
    /** `values` are the datapoints of the minutes before the firing. */
    fire(name: string, from: number, to?: number, values?: (number | null)[]) {
      const data = values && {
        startDate: new Date(bucket(from + values.length) * 1000).toISOString().replace('Z', '+0000'),
        period: 60,
        recentDatapoints: values,
        threshold: local.aws.alarms.get(name).fields.Threshold,
      };
      local.aws.alarms.setState(name, 'ALARM', 'Threshold Crossed', data, at(from));
      if (to !== undefined) local.aws.alarms.setState(name, 'OK', 'Recovered', undefined, at(to));
    },
    deployment(which: string, start: number, end: number, stoppedBy?: string[]) {
      local.aws.deployments.seed(which, {
        start: at(start),
        end: at(end),
        ...(stoppedBy && { stoppedAt: at(end), stoppedBy }),
      });
    },
    deny(...operations: string[]) {
      for (const operation of operations) local.aws.faults.inject({ operation, effect: 'denied', times: Infinity });
    },
    async status(args: string[] = [], env = {}) {
      const result = await local.cli(['status', ...args], { COLUMNS: undefined, ...env });
      return { ...result, text: relative(result.stdout) };
    },
  };
}
