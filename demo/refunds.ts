// The example's refunds service at work: steady traffic, its metric, and what happens when a release is deployed.
import { setTimeout as sleep } from 'node:timers/promises';
import { readAssembly } from '../local/cloudformation/template';
import type { LocalAws } from '../local/aws';

export const STACK = 'Refunds';
export const SOURCE = 'refunds-failures-Critical';
export const CLONE = 'refunds-failures-Rollback';

const METRIC = { Namespace: 'Refunds', MetricName: 'Failures' };
const MILLISECONDS_BETWEEN_REQUESTS = 100;

/** What the timeline says of an event, by the resource's logical id and its status. */
const STEPS: Readonly<Record<string, string>> = {
  'Refunds UPDATE_ROLLBACK_IN_PROGRESS': 'CloudFormation rolls the stack back.',
  'Refunds UPDATE_COMPLETE': 'The stack is UPDATE_COMPLETE.',
  'Refunds UPDATE_ROLLBACK_COMPLETE': 'The stack is UPDATE_ROLLBACK_COMPLETE.',
  'CloneAlarmsBake UPDATE_IN_PROGRESS': 'Everything else is deployed. The stack bakes: it waits and watches the clone.',
  'CloneAlarmsBake UPDATE_COMPLETE': 'No clone has fired, so the change stays.',
  'CloneAlarmsBake UPDATE_FAILED': 'The bake sees that a clone has fired, and fails the update.',
};

/** Sends requests to the deployed function and publishes its failures. Every line that it tells is something it observed. */
export class Refunds {
  sourceHasFired = false;
  private readonly traffic: Promise<void>;
  private isStopped = false;
  private liveRelease: string | undefined;
  private cloneState: string | undefined;
  private toldEvents = Infinity;
  private isRollingBack = false;

  constructor(
    private readonly aws: LocalAws,
    private readonly tell: (line: string) => void,
  ) {
    aws.evaluator.start();
    this.traffic = this.sendTraffic();
  }

  /** Deploys the refunds stack of a synthesized app, and returns the stack's status. */
  async deploy(folder: string, release: string): Promise<string> {
    const artifact = readAssembly(folder).find(({ name }) => name === STACK);
    if (!artifact) throw new Error(`The app has no stack ${STACK}.`);
    this.toldEvents = this.aws.stacks.get(STACK)?.events.all.length ?? 0;
    this.isRollingBack = false;
    this.tell(`Deploying the release "${release}".`);
    const { status } = await this.aws.stacks.deploy(artifact);
    await this.request();
    return status;
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.traffic;
  }

  private async sendTraffic(): Promise<void> {
    while (!this.isStopped) await Promise.all([this.request(), sleep(MILLISECONDS_BETWEEN_REQUESTS)]);
  }

  private async request(): Promise<void> {
    const resources = [...(this.aws.stacks.get(STACK)?.resources ?? [])];
    const [, service] =
      resources.find(([id, { type }]) => id.startsWith('Refunds') && type.endsWith('::Function')) ?? [];
    const { result } = await this.aws.functions.invoke(String(service?.attributes.Arn), {});
    const { statusCode, release } = (result ?? {}) as { statusCode?: number; release?: string };
    this.observe();
    if (release === undefined) return; // The function was replaced during the request.
    this.aws.metrics.publish(METRIC, [[Date.now() / 1000, statusCode === 200 ? 0 : 1]]);
    if (this.liveRelease !== undefined && this.liveRelease !== release)
      this.tell(`The release "${release}" is live, and its requests ${statusCode === 200 ? 'succeed' : 'fail'}.`);
    this.liveRelease = release;
  }

  /** Tells what has changed in the alarms and the stack since the last look. */
  private observe(): void {
    const { state, stateReasonData, fields } = this.aws.alarms.get(CLONE) ?? {};
    const { evaluatedDatapoints = [] } = (stateReasonData ?? {}) as { evaluatedDatapoints?: { value?: number }[] };
    const values = evaluatedDatapoints.flatMap(({ value }) => value ?? []).reverse();
    if (state === 'ALARM' && this.cloneState !== state)
      this.tell(
        `The clone ${CLONE} fires: ${values.join(' and ')} failures in 10 s, against a threshold of ${fields?.Threshold}.`,
      );
    if (state === 'OK' && this.cloneState === 'ALARM') this.tell(`The clone ${CLONE} is OK again.`);
    this.cloneState = state;
    const isPaging = this.aws.alarms.get(SOURCE)?.state === 'ALARM';
    if (isPaging && !this.sourceHasFired) this.tell(`The source ${SOURCE} fires, and pages someone.`);
    this.sourceHasFired ||= isPaging;

    const events = this.aws.stacks.get(STACK)?.events.all.slice(this.toldEvents) ?? [];
    this.toldEvents += events.length;
    for (const { LogicalResourceId: id, ResourceStatus: status } of events) {
      this.isRollingBack ||= status.includes('ROLLBACK');
      // After a bypass the bake is created anew, which is the same step.
      const line = STEPS[`${id} ${status.replace('CREATE', 'UPDATE')}`];
      if (line && (id === STACK || !this.isRollingBack)) this.tell(line);
    }
  }
}
