import { delay, type Call } from '../api';
import type { Properties } from '../cloudformation/template';
import type { Alarms } from '../cloudwatch/alarms';
import type { Iam } from '../iam';
import { appConfigOperations, checkEnvironment, ENVIRONMENT_TYPE, watchEnvironment } from './app-config';
import { checkGroup, codeDeployOperations, GROUP_TYPE, watchGroup } from './code-deploy';
import { checkService, ecsOperations, nameIn, SERVICE_TYPE, serviceArn, watchService } from './ecs';
import type { Consumer, Operation, Rollout, Watch } from './rollout';

const TYPES: Readonly<Record<string, string>> = {
  deploymentGroup: GROUP_TYPE,
  service: SERVICE_TYPE,
  environment: ENVIRONMENT_TYPE,
};

const CHECKS: Readonly<Record<string, (properties: Properties) => void>> = {
  [GROUP_TYPE]: checkGroup,
  [SERVICE_TYPE]: checkService,
  [ENVIRONMENT_TYPE]: checkEnvironment,
};

export const CONSUMER_TYPES = Object.values(TYPES);

const POLL_INTERVAL = 10_000;
const ROLLBACK_TIME = 60_000;

/**
 * CodeDeploy, ECS and AppConfig: enough of each to start a deployment, watch alarms and record the outcome.
 *
 * `which` is a consumer's name, or its kind (`deploymentGroup`, `service` or `environment`) if there is only one.
 */
export class Deployments {
  /** Whether CodeDeploy and ECS act on a composite alarm. AWS does not say, so by default they overlook it. */
  watchesComposites = false;
  private readonly consumers = new Map<string, Consumer>();
  private readonly ofAppConfig = appConfigOperations(() => this.ofType(ENVIRONMENT_TYPE));
  private readonly ofOthers = {
    ...codeDeployOperations(() => this.ofType(GROUP_TYPE)),
    ...ecsOperations(() => this.ofType(SERVICE_TYPE)),
  };

  constructor(
    private readonly alarms: Alarms,
    private readonly iam: Iam,
  ) {}

  /** Creates or updates a consumer from its CloudFormation properties. Returns its physical id. */
  put(type: string, generatedName: string, properties: Properties): string {
    CHECKS[type]?.(properties);
    const { DeploymentGroupName, ServiceName, ApplicationName, ApplicationId, Cluster } = properties;
    const name = (DeploymentGroupName ?? ServiceName ?? nameIn(generatedName)) as string;
    const parent = nameIn((ApplicationName ?? ApplicationId ?? Cluster ?? 'default') as string);
    const physicalId = type === SERVICE_TYPE ? serviceArn({ parent, name }) : name;
    const key = keyOf(physicalId, properties);
    this.consumers.set(key, { type, name, parent, properties, rollouts: this.consumers.get(key)?.rollouts ?? [] });
    return physicalId;
  }

  delete(physicalId: string, properties: Properties): void {
    this.consumers.delete(keyOf(physicalId, properties));
  }

  get(which: string): Consumer {
    const [found, ...others] = [...this.consumers.values()].filter(
      ({ type, name }) => name === which || type === TYPES[which],
    );
    if (!found || others.length > 0) throw new Error(`"${which}" does not stand for exactly one consumer`);
    return found;
  }

  /** Records deployments, oldest first. One without an `end` is in progress until the caller gives it one. */
  seed(which: string, ...rollouts: Rollout[]): void {
    this.get(which).rollouts.push(...rollouts);
  }

  /** Runs a deployment that takes `milliseconds` unless an alarm stops it. Resolves when it is over. */
  async run(which: string, milliseconds: number): Promise<Rollout> {
    const consumer = this.get(which);
    const watch = this.watch(consumer);
    const rollout: Rollout = { start: Date.now() };
    consumer.rollouts.push(rollout);
    const timeLeft = (): number => rollout.start + milliseconds - Date.now();
    while (watch.firing().length === 0 && timeLeft() > 0) await delay(Math.min(POLL_INTERVAL, timeLeft()));
    const stoppedBy = watch.firing();
    if (stoppedBy.length > 0) {
      Object.assign(rollout, { stoppedAt: Date.now(), stoppedBy, rollsBack: watch.rollsBack });
      if (watch.rollsBack) await delay(Math.min(ROLLBACK_TIME, milliseconds));
    }
    rollout.end = Date.now();
    return rollout;
  }

  /** Undefined for a call to another service. CodeDeploy and AppConfig both have a ListDeployments. */
  operationFor({ operation, input }: Call): Operation | undefined {
    return ('ApplicationId' in input ? this.ofAppConfig : this.ofOthers)[operation];
  }

  private watch(consumer: Consumer): Watch {
    if (consumer.type === ENVIRONMENT_TYPE) return watchEnvironment(consumer, this.alarms, this.iam);
    const isFiring = (name: string): boolean => {
      const alarm = this.alarms.get(name);
      return alarm?.state === 'ALARM' && (alarm.type !== 'CompositeAlarm' || this.watchesComposites);
    };
    return (consumer.type === GROUP_TYPE ? watchGroup : watchService)(consumer, isFiring);
  }

  private ofType(type: string): Consumer[] {
    return [...this.consumers.values()].filter((consumer) => consumer.type === type);
  }
}

/** A group's name is unique only within its application. */
function keyOf(physicalId: string, { ApplicationName }: Properties): string {
  return JSON.stringify([ApplicationName, physicalId]);
}
