import { ACCOUNT, AwsError, delay, type Call, type Tag } from './api';
import { CustomResources } from './cloudformation/custom-resources';
import { Stacks } from './cloudformation/stacks';
import { Alarms, type Dialect } from './cloudwatch/alarms';
import { Evaluator } from './cloudwatch/evaluator';
import { AlarmHistory } from './cloudwatch/history';
import { Metrics } from './cloudwatch/metrics';
import { TagIndex } from './cloudwatch/tag-index';
import { Deployments } from './deployments/deployments';
import { EventBus } from './eventbridge/bus';
import { FAILURES, Faults, type Fault } from './faults';
import { Iam } from './iam';
import { Functions, type Runner } from './lambda/functions';
import { Mappings } from './lambda/mappings';
import { permissionsFor } from './permissions';
import { Quotas, type Rates } from './quotas';
import { Queues } from './sqs/queues';

export interface Settings extends Dialect {
  /** No limits if absent. */
  readonly quotas?: Rates;
  /** Milliseconds that each call takes. */
  readonly latency?: number;
  /** Milliseconds until the tagging API sees a change. */
  readonly tagLag?: number;
  /** Whether IAM sees the tags of composite alarms. AWS's pages disagree, and by default it does not. */
  readonly compositeTagKeys?: boolean;
}

export interface CallRecord extends Call {
  /** In epoch milliseconds. */
  readonly at: number;
  /** The error's code, if the call failed. */
  error?: string;
}

export interface InvokeInput {
  readonly FunctionName: string;
  readonly InvocationType?: string;
  readonly event: unknown;
}

/** One account and Region, apart from any transport. */
export class LocalAws {
  readonly alarms: Alarms;
  readonly metrics: Metrics;
  readonly evaluator: Evaluator;
  readonly alarmHistory = new AlarmHistory();
  readonly iam = new Iam();
  readonly faults = new Faults();
  readonly functions: Functions;
  readonly queues = new Queues();
  readonly events: EventBus;
  readonly customResources: CustomResources;
  readonly stacks: Stacks;
  readonly deployments: Deployments;
  readonly calls: CallRecord[] = [];
  private readonly quotas: Quotas;
  private readonly operations: Readonly<Record<string, (input: never, call: Call) => unknown>>;

  constructor(
    private readonly settings: Settings,
    runner: Runner,
    endpoint: () => string,
  ) {
    const index = new TagIndex(settings.tagLag ?? 0);
    const { iam, queues } = this;
    const functions = new Functions(runner);
    const events = new EventBus(queues, functions.background);
    const alarms = new Alarms(index, settings, (change) => {
      this.alarmHistory.record(change);
      events.alarmChanged(change);
    });
    const mappings = new Mappings(queues, functions, iam);
    this.events = events;
    this.alarms = alarms;
    this.functions = functions;
    this.quotas = new Quotas(settings.quotas ?? {});
    this.metrics = new Metrics(this.quotas);
    this.evaluator = new Evaluator(alarms, this.metrics);
    this.customResources = new CustomResources(functions, endpoint);
    const deployments = new Deployments(alarms, iam);
    this.deployments = deployments;
    this.stacks = new Stacks({ alarms, functions, iam, events, queues, mappings, deployments }, this.customResources);
    this.operations = {
      PutMetricAlarm: alarms.putMetricAlarm.bind(alarms),
      PutCompositeAlarm: alarms.putCompositeAlarm.bind(alarms),
      DescribeAlarms: alarms.describeAlarms.bind(alarms),
      DescribeAlarmHistory: this.alarmHistory.describeAlarmHistory.bind(this.alarmHistory),
      DeleteAlarms: alarms.deleteAlarms.bind(alarms),
      ListTagsForResource: (input: { ResourceARN: string }) => alarms.listTags(input.ResourceARN),
      TagResource: (input: { ResourceARN: string; Tags: Tag[] }) =>
        alarms.changeTags(input.ResourceARN, input.Tags, []),
      UntagResource: (input: { ResourceARN: string; TagKeys: string[] }) =>
        alarms.changeTags(input.ResourceARN, [], input.TagKeys),
      GetMetricData: this.metrics.getMetricData.bind(this.metrics),
      GetResources: index.getResources.bind(index),
      DescribeStacks: (input: { StackName: string }, call) =>
        this.stacks.describeStacks(input.StackName, this.stacks.staleness(call)),
      DescribeStackResource: (input: { StackName: string; LogicalResourceId: string }, call) =>
        this.stacks.describeStackResource(input.StackName, input.LogicalResourceId, this.stacks.staleness(call)),
      DescribeStackEvents: (input: { StackName: string }, call) =>
        this.stacks.describeStackEvents(input, this.stacks.staleness(call)),
      ListStackResources: (input: { StackName: string }) => this.stacks.listStackResources(input.StackName),
      GetTemplate: (input: { StackName: string }) => this.stacks.getTemplate(input.StackName),
      GetCallerIdentity: () => ({ Account: ACCOUNT }),
      ListExports: () => ({ Exports: this.stacks.exports() }),
      Invoke: ({ FunctionName, InvocationType, event }: InvokeInput) =>
        InvocationType === 'Event' ? functions.invokeAsync(FunctionName, event) : functions.invoke(FunctionName, event),
      Answer: this.customResources.receive.bind(this.customResources),
    };
  }

  async call(signed: Call): Promise<unknown> {
    const call = { ...signed, accessKey: this.functions.callerOf(signed.accessKey) };
    const record: CallRecord = { ...call, at: Date.now() };
    this.calls.push(record);
    const { latency } = this.settings;
    if (latency) await delay(latency / 2);
    try {
      const fault = this.faults.strike(call);
      return (await (fault ? this.suffer(fault, call) : this.perform(call))) ?? {};
    } catch (error) {
      record.error = (error as { code?: string }).code ?? 'Error';
      throw error;
    } finally {
      if (latency) await delay(latency / 2);
    }
  }

  /** How many calls of these operations were made, whatever came of them. */
  count(operations: RegExp): number {
    return this.calls.filter(({ operation }) => operations.test(operation)).length;
  }

  private perform(call: Call): unknown {
    const ofDeployments = this.deployments.operationFor(call);
    const operation = ofDeployments?.perform ?? this.operations[call.operation];
    if (!operation) throw new AwsError('InvalidAction', `The local AWS does not implement ${call.operation}`);
    const role = this.functions.roleOf(call.accessKey);
    if (role !== undefined && call.operation !== 'Answer')
      this.iam.authorize(
        role,
        ofDeployments?.permissions(call.input as never) ??
          permissionsFor(call, this.alarms, this.settings.compositeTagKeys),
      );
    this.quotas.spend(call.operation);
    return operation(call.input as never, call);
  }

  private async suffer({ effect, lands }: Fault, call: Call): Promise<unknown> {
    if (typeof effect === 'function') {
      await effect();
      return this.perform(call);
    }
    if (lands) await this.perform(call);
    if (effect === 'kill') this.functions.kill(call.accessKey);
    if (effect === 'kill' || effect === 'hang') return new Promise(() => undefined);
    throw FAILURES[effect]();
  }
}
