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
 * Keeps a more sensitive copy of each of your CloudWatch alarms, to roll a bad deployment back before anyone is paged.
 *
 * The original alarms are called sources, and the copies clones. A Lambda function, the provider, reads the sources at
 * deploy time, so they can be anywhere in the account and Region. The clones are updated, rolled back and deleted with
 * the stack, and have no actions unless you add some.
 */
export class CloneAlarms extends Construct implements ITaggable, IGrantable {
  /**
   * Configures the provider: the Lambda function that writes the clones of a stack and its nested stacks.
   *
   * Call this method before you create the first `CloneAlarms` in those stacks.
   *
   * @param scope The stack, or any construct in it.
   * @param options If you call this method again for the stack, give the same options.
   */
  public static configureProvider(scope: Construct, options: ProviderOptions): void {
    configureProvider(scope, options);
  }

  /** The clones' tags. Set them with `Tags.of()`. */
  public readonly tags: TagManager = new TagManager(TagType.KEY_VALUE, 'AWS::CloudWatch::Alarm');

  /** The provider's role. Grant it any further permission that an alarm on a source's data requires. */
  public readonly grantPrincipal: IPrincipal;

  private readonly resource: CfnResource;
  private readonly actions: CloneActions;
  private readonly sources = new Map<unknown, { alarm: SourceAlarm; options: Options }>();
  private readonly handles: CloneHandles;
  private readonly set: CloneSet;
  private readonly attachments: Attachments;
  private readonly isSynced: boolean;
  private readonly isCalibrated: boolean;
  /** Whether `clones()` has been called. */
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
   * Adds an alarm to clone.
   *
   * @param alarm The alarm to clone. If the alarm is a source already, this call only sets its options.
   * @param options Each value replaces the construct's value for this source, and for its children if it is a composite.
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
   * The clone of a source. A resource that uses the returned alarm is deployed after the clones.
   *
   * @param alarm An alarm that is in `alarms`, is given to `add()`, or is matched by a selector.
   */
  public cloneOf(alarm: IAlarmRef): IAlarm {
    return this.handles.cloneOf(this.sourceFor(alarm));
  }

  /**
   * The clones of the sources given so far in `alarms` or to `add()`, in that order.
   *
   * Alarms that only a selector finds are not known before the deploy, so the list does not include their clones. To
   * guard a deployment, prefer the `attachTo` methods, which also cover selectors, conditions and sources that are
   * added later.
   */
  public clones(): IAlarm[] {
    this.isListed = true;
    if (this.sources.size === 0) {
      this.warnOfList(
        'clones() is empty, as it includes only named sources. Name them, or use cloneOf() or anyAlarm().',
      );
    }
    return this.set.clones.sources().map((source) => this.handles.cloneOf(source));
  }

  /**
   * The name of a source's clone. A resource that uses the name does not depend on the clones.
   *
   * Use the name where `cloneOf()` would cause a circular dependency, because the source depends on that resource.
   *
   * @param alarm A source whose name does not come from a resource. The name may include the Region or a parameter.
   */
  public cloneNameOf(alarm: IAlarmRef): string {
    return this.handles.cloneNameOf(this.sourceFor(alarm));
  }

  /**
   * A composite alarm that is in ALARM while any clone is. A resource that uses it is deployed after the clones.
   *
   * AppConfig and CloudFormation's rollback triggers act on a composite alarm. AWS does not confirm that CodeDeploy and
   * ECS do, so use `attachToDeploymentGroup()` or `attachToService()` for them.
   */
  public anyAlarm(): IAlarm {
    return this.handles.anyAlarm();
  }

  /** The name of `anyAlarm()`. A resource that uses the name does not depend on the clones. */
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

  /** Publishes to the topic on both ALARM and OK, so that an incident tool also resolves the incidents that it opens. */
  public notify(topic: ITopic): void {
    const action = new SnsAction(topic);
    this.addAlarmAction(action);
    this.addOkAction(action);
  }

  /**
   * The number of problems that keep `keepInSync` from making every clone what it should be.
   *
   * The metric is 0 only after every clone has been checked and found correct. Create an alarm on it, because these
   * problems occur between deploys and so fail no deploy.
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

  /** Without this warning, a deployment could watch too few alarms and nobody would notice. */
  private warnOfList(message: string): void {
    Annotations.of(this).addWarningV2('cdk-clone-alarms:clonesIncomplete', message);
  }

  private refuse(complaints: string[]): void {
    if (complaints.length > 0) throw new Error(`${this.node.path}: ${complaints.join(' ')}`);
  }
}
