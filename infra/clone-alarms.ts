import { Annotations, Stack, TagManager, TagType, type CfnResource, type ITaggable } from 'aws-cdk-lib';
import type { IEnvironmentRef } from 'aws-cdk-lib/aws-appconfig';
import type { IAlarm, IAlarmAction, IAlarmRef, Metric, MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { IDeploymentGroupRef } from 'aws-cdk-lib/aws-codedeploy';
import type { IServiceRef } from 'aws-cdk-lib/aws-ecs';
import type { IGrantable, IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { checkTags } from '../lambda/core/request/option-checks';
import { mergeOptions, type Options, type TagPair } from '../lambda/core/request/request';
import type { AttachToStackOptions } from './bake-options';
import type { CloneOptions } from './clone-options';
import { ENVIRONMENT } from './private/attach/app-config';
import { Attachments } from './private/attach/attachments';
import type { CloneSet } from './private/attach/clone-set';
import { DEPLOYMENT_GROUP } from './private/attach/code-deploy';
import { SERVICE } from './private/attach/ecs';
import { bakeWith, checkBakeTime } from './private/bake/bake';
import { addValidation } from './private/call-site';
import { CloneHandles } from './private/handles/clone-handles';
import { register } from './private/ordering/clone-resources';
import { latePropertiesOf } from './private/ordering/late-properties';
import { configureProvider } from './private/provider/configuration';
import { providerMetric } from './private/provider/metric';
import { Provider } from './private/provider/provider';
import { propertiesOf } from './private/rendered';
import { CloneActions } from './private/request/clone-actions';
import { checkKnownOptions, checkSettings, settingsOf, toOptions, toTagPairs } from './private/request/from-props';
import { createResource, type Parts } from './private/request/resource';
import { checkSize } from './private/request/size';
import { SourceAlarm } from './private/request/source-alarm';
import { checkSources } from './private/request/source-checks';
import { stackTagsOf } from './private/stacks';
import { Sync } from './private/sync/sync';
import type { CloneAlarmsProps } from './props';
import type { ProviderOptions } from './provider-options';

/**
 * Keeps a scaled clone of each of a set of CloudWatch alarms.
 *
 * The sources are read at deploy time, so they can be anywhere in the account and Region. The clones are updated, rolled
 * back and deleted with the stack, and have no actions unless some are added.
 */
export class CloneAlarms extends Construct implements ITaggable, IGrantable {
  /**
   * Sets up the function that writes the clones of a stack and its nested stacks. Call it before their first `CloneAlarms`.
   *
   * @param scope The stack, or any construct in it.
   * @param options The same in every call for that stack.
   */
  public static configureProvider(scope: Construct, options: ProviderOptions): void {
    configureProvider(scope, options);
  }

  /** The clones' tags. Set them with `Tags.of()`. */
  public readonly tags: TagManager = new TagManager(TagType.KEY_VALUE, 'AWS::CloudWatch::Alarm');

  /** The role of the stack's provider, for sources whose data needs further permissions. */
  public readonly grantPrincipal: IPrincipal;

  private readonly resource: CfnResource;
  private readonly actions: CloneActions;
  private readonly sources = new Map<unknown, { alarm: SourceAlarm; options: Options }>();
  private readonly handles: CloneHandles;
  private readonly set: CloneSet;
  private readonly attachments: Attachments;
  private readonly isSynced: boolean;
  private readonly isCalibrated: boolean;
  private isListed = false;

  constructor(scope: Construct, id: string, props: CloneAlarmsProps) {
    super(scope, id);
    const settings = settingsOf(props);
    const { naming, options, selectors, calibration } = settings;
    this.refuse(checkSettings(settings));
    this.isSynced = props.keepInSync ?? false;
    this.isCalibrated = calibration !== undefined;

    const provider = Provider.of(this);
    this.grantPrincipal = provider.role;
    const resource = createResource(this, props, settings, provider, () => parts);
    this.resource = resource.node.defaultChild as CfnResource;
    this.handles = new CloneHandles(this, naming, resource, props.anyAlarmPrefix, provider);
    this.actions = new CloneActions(this, naming.disambiguator, resource, provider);
    const clones = register({
      path: this.node.path,
      resource: this.resource,
      naming,
      sources: () => [...this.sources.values()].map(({ alarm }) => alarm),
      selectors,
      cloneFunctionArn: props.cloneFunction?.functionArn,
    });
    const ownOptionsOf = (source: SourceAlarm): Options => this.sources.get(source.key)?.options ?? {};
    this.set = { scope: this, clones, handles: this.handles, options, ownOptionsOf };
    this.attachments = new Attachments(this.set, provider, () => {
      if (this.isSynced && this.isCalibrated) Sync.of(provider).watchFirings(naming.disambiguator);
    });
    const { set, actions, attachments } = this;
    const parts: Parts = { set, actions, attachments, tags: () => this.tagPairs() };

    if (this.isSynced) Sync.of(provider).add(clones);
    addValidation(this, () => [
      ...checkSources(clones, this.handles.sourcesInUse),
      ...(latePropertiesOf(clones)?.errors ?? []),
      ...checkTags(this.tagPairs() ?? []),
      ...checkSize(propertiesOf(this.resource), 'Split the sources over several constructs'),
    ]);
    for (const alarm of props.alarms ?? []) this.add(alarm);
  }

  /**
   * Adds a source.
   *
   * @param alarm The alarm to clone. If it is a source already, this sets its options.
   * @param options Each value given here replaces that of the whole set, for this source and a composite's children.
   */
  public add(alarm: IAlarmRef, options?: CloneOptions): void {
    const source = this.sourceFor(alarm);
    if (!options && this.sources.has(source.key)) return;
    const own = toOptions(options ?? {});
    const complaints = options ? checkKnownOptions(mergeOptions(this.set.options, own)) : [];
    this.refuse(complaints.map((complaint) => `Cannot clone "${source.label}": ${complaint}`));
    if (this.isListed && !this.sources.has(source.key)) {
      this.warnOfList(`clones() lacks the clone of "${source.label}", which was added later. Call add() first.`);
    }
    this.sources.set(source.key, { alarm: source, options: own });
    if (source.resourceInOtherStack) this.resource.node.addDependency(source.resourceInOtherStack);
  }

  /**
   * The clone of a source. Whatever uses it is deployed after the clones.
   *
   * @param alarm One of `alarms`, an added alarm, or one that a selector matches.
   */
  public cloneOf(alarm: IAlarmRef): IAlarm {
    return this.handles.cloneOf(this.sourceFor(alarm));
  }

  /**
   * `cloneOf()` of each source given so far in `alarms` or to `add()`, in that order.
   *
   * It holds no clone of an alarm that only a selector finds, as those are not known before the deploy.
   */
  public clones(): IAlarm[] {
    this.isListed = true;
    if (this.sources.size === 0) {
      this.warnOfList('clones() is empty, as it holds only named sources. Name them, or use cloneOf() or anyAlarm().');
    }
    return this.set.clones.sources().map((source) => this.handles.cloneOf(source));
  }

  /**
   * The name of a source's clone, with no dependency attached.
   *
   * Use it where `cloneOf()` would close a cycle, as in an ECS service that watches a clone of an alarm on itself.
   *
   * @param alarm A source whose name depends on no resource. It may hold the Region or a parameter.
   */
  public cloneNameOf(alarm: IAlarmRef): string {
    return this.handles.cloneNameOf(this.sourceFor(alarm));
  }

  /**
   * One composite alarm that is in ALARM while any clone is. Whatever uses it is deployed after the clones.
   *
   * AppConfig and CloudFormation's rollback triggers take a composite. For CodeDeploy and ECS that is unconfirmed, so
   * give them `clones()`.
   */
  public anyAlarm(): IAlarm {
    return this.handles.anyAlarm();
  }

  /** The name of `anyAlarm()`, with no dependency attached. */
  public anyAlarmName(): string {
    return this.handles.anyAlarmName();
  }

  /**
   * Makes a CodeDeploy deployment group watch the clones, and roll a deployment back when one of them fires.
   *
   * The group keeps its own alarms. Sources that are added after this call are included.
   *
   * @param deploymentGroup A Lambda, ECS or server group. An imported group cannot be changed, so synthesis tells you
   * which alarms to give it.
   */
  public attachToDeploymentGroup(deploymentGroup: IDeploymentGroupRef): void {
    this.attachments.add(DEPLOYMENT_GROUP, deploymentGroup);
  }

  /**
   * Makes an ECS service watch the clones, and roll a deployment back when one of them fires.
   *
   * The service keeps its own deployment alarms. Sources that are added after this call are included.
   *
   * @param service A service with the ECS deployment controller. An imported service cannot be changed, so synthesis
   * tells you which alarms to give it.
   */
  public attachToService(service: IServiceRef): void {
    this.attachments.add(SERVICE, service);
  }

  /**
   * Makes an AppConfig environment watch `anyAlarm()`, and roll a configuration back when any clone fires.
   *
   * The environment keeps its own monitors, and gets a role with which AppConfig reads the alarm.
   *
   * @param environment An imported environment cannot be changed, so synthesis tells you which alarm to give it.
   */
  public attachToEnvironment(environment: IEnvironmentRef): void {
    this.attachments.add(ENVIRONMENT, environment);
  }

  /**
   * Guards this stack's own updates. After everything else in an update is done, the stack waits and watches the clones.
   * If a clone has entered ALARM since the update began, CloudFormation rolls the whole stack back.
   *
   * Creating the stack and rolling it back never wait. In a nested stack, only updates that change that stack wait.
   */
  public attachToStack(options: AttachToStackOptions): void {
    this.refuse(checkBakeTime(options.bakeTime));
    this.attachments.addStack();
    bakeWith(this.set, options.bakeTime);
  }

  /** Runs the actions when a clone enters ALARM. */
  public addAlarmAction(...actions: IAlarmAction[]): void {
    this.actions.add('alarm', actions);
  }

  /** Runs the actions when a clone enters OK. */
  public addOkAction(...actions: IAlarmAction[]): void {
    this.actions.add('ok', actions);
  }

  /** Runs the actions when a clone enters INSUFFICIENT_DATA. */
  public addInsufficientDataAction(...actions: IAlarmAction[]): void {
    this.actions.add('insufficientData', actions);
  }

  /** Publishes to the topic on both ALARM and OK, so that an incident tool also resolves what it opens. */
  public notify(topic: ITopic): void {
    const action = new SnsAction(topic);
    this.addAlarmAction(action);
    this.addOkAction(action);
  }

  /**
   * The number of problems that keep `keepInSync` from making every clone what it should be.
   *
   * It is 0 only after every clone has been checked and found right. Alarm on it, as no deploy will tell you.
   *
   * @param props By default the maximum over 6 hours, in which every clone is checked at least once.
   */
  public metricSyncProblems(props?: MetricOptions): Metric {
    if (!this.isSynced) this.refuse(['metricSyncProblems() would never have data. Set keepInSync: true.']);
    return providerMetric(this.resource, 'SyncProblems', props);
  }

  /**
   * The number of clones that calibration has eased all the way to their sources, so that they protect nothing extra.
   *
   * It is published whenever a deploy updates the clones, and with `keepInSync` at least every 6 hours.
   *
   * @param props By default the maximum over 6 hours.
   */
  public metricFullyEasedClones(props?: MetricOptions): Metric {
    if (!this.isCalibrated) this.refuse(['metricFullyEasedClones() would never have data. Set calibration: {}.']);
    return providerMetric(this.resource, 'FullyEasedClones', props);
  }

  private sourceFor(alarm: IAlarmRef): SourceAlarm {
    const source = new SourceAlarm(alarm, Stack.of(this));
    const problem = source.checkEnvironment();
    if (problem) this.refuse([problem.message]);
    return source;
  }

  /** CloudFormation passes a stack's tags on to its alarms, but not to a custom resource. */
  private tagPairs(): TagPair[] | undefined {
    return toTagPairs({ ...stackTagsOf(Stack.of(this)), ...this.tags.tagValues() });
  }

  /** A deployment that watches too few alarms would go through without a word. */
  private warnOfList(message: string): void {
    Annotations.of(this).addWarningV2('cdk-clone-alarms:clonesIncomplete', message);
  }

  private refuse(complaints: string[]): void {
    if (complaints.length > 0) throw new Error(`${this.node.path}: ${complaints.join(' ')}`);
  }
}
