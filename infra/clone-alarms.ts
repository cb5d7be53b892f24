import { CustomResource, Lazy, Names, Stack, TagManager, TagType, Token } from 'aws-cdk-lib';
import type { CfnResource, IResolvable, ITaggable } from 'aws-cdk-lib';
import type { IAlarm, IAlarmAction, IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { Policy, type IGrantable, type IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { anyAlarmNameOf, cloneNameOf } from '../lambda/core/naming';
import { checkTags } from '../lambda/core/option-checks';
import { cannotClone } from '../lambda/core/problems';
import { FORMAT_VERSION, mergeOptions, READY_ATTRIBUTE, RESOURCE_TYPE } from '../lambda/core/request';
import type { Handle, Naming, Options, Request, Source, TagPair } from '../lambda/core/request';
import { shortHash } from '../lambda/core/text';
import { AlarmHandle } from './alarm-handle';
import { CloneActions } from './clone-actions';
import type { CloneOptions } from './clone-options';
import type { CloneAlarmsProps } from './props';
import { allow, Provider } from './provider';
import {
  checkKnownOptions,
  checkKnownSelector,
  checkLiteralNaming,
  nonEmpty,
  toOptions,
  toSelector,
  toTagPairs,
} from './request-parts';
import { SourceAlarm } from './source-alarm';
import { checkSources } from './source-checks';
import { joinStack, type Member } from './members';
import { lateProperties } from './surroundings';

/**
 * Keeps a scaled clone of each of a set of CloudWatch alarms.
 *
 * The sources are read at deploy time, so they can be anywhere in the account and Region. The clones are updated, rolled
 * back and deleted with the stack, and have no actions unless some are added.
 */
export class CloneAlarms extends Construct implements ITaggable, IGrantable {
  /** The clones' tags. Set them with `Tags.of()`. */
  public readonly tags: TagManager = new TagManager(TagType.KEY_VALUE, 'AWS::CloudWatch::Alarm');

  /** The role of the stack's provider, for sources whose data needs further permissions. */
  public readonly grantPrincipal: IPrincipal;

  private readonly naming: Naming;
  private readonly options: Options;
  private readonly resource: CustomResource;
  private readonly actions: CloneActions;
  private readonly sources = new Map<unknown, { alarm: SourceAlarm; request: Source }>();
  private readonly handles: { alarm: SourceAlarm; request: Handle }[] = [];
  private readonly clones = new Map<unknown, IAlarm>();
  private anyAlarmStem: string | undefined;

  constructor(scope: Construct, id: string, props: CloneAlarmsProps) {
    super(scope, id);
    const selectors = (props.selectors ?? []).map(toSelector);
    this.naming = { disambiguator: props.disambiguator, sourceDisambiguator: props.sourceDisambiguator };
    this.options = toOptions(props);
    this.refuse([
      ...checkLiteralNaming(this.naming),
      ...checkKnownOptions(this.options),
      ...selectors.flatMap(checkKnownSelector),
    ]);

    const provider = Provider.of(this);
    provider.allowClonesEndingIn(props.disambiguator);
    if (props.inheritActions) provider.allowInheritedActions();
    this.grantPrincipal = provider.role;

    const cloneFunctionArn = props.cloneFunction?.functionArn;
    const request = {
      ...this.naming,
      ...this.options,
      sources: later(() => nonEmpty([...this.sources.values()].map((source) => source.request))),
      selectors: nonEmpty(selectors),
      actions: later(() => this.actions.render()),
      inheritActions: props.inheritActions,
      tags: later(() => this.tagPairs()),
      inheritTags: props.inheritTags,
      cloneFunctionArn,
      anyAlarmStem: later(() => this.anyAlarmStem),
      handles: later(() => nonEmpty(this.handles.map((handle) => handle.request))),
    } satisfies Partial<Record<keyof Request, unknown>>;
    this.resource = new CustomResource(this, 'Resource', {
      serviceToken: provider.serviceToken,
      resourceType: RESOURCE_TYPE,
      properties: {
        formatVersion: FORMAT_VERSION,
        ...request,
        ...lateProperties(() => member),
        refreshedAt: props.refreshOnEveryDeploy ? new Date().toISOString() : undefined,
      },
    });
    this.resource.node.addDependency(provider.policy);
    if (cloneFunctionArn !== undefined) {
      // Not in the shared policy, as the function may itself depend on another construct's clones.
      const statements = [allow(['lambda:InvokeFunction'], [cloneFunctionArn])];
      this.resource.node.addDependency(new Policy(this, 'InvokePolicy', { roles: [provider.role], statements }));
    }
    this.actions = new CloneActions(this, props.disambiguator, this.resource, provider);

    const member: Member = joinStack({
      path: this.node.path,
      resource: this.resource.node.defaultChild as CfnResource,
      naming: this.naming,
      sources: () => [...this.sources.values()].map(({ alarm }) => alarm),
      selectors,
      cloneFunctionArn,
    });
    this.node.addValidation({
      validate: () => [
        ...checkSources(
          member,
          this.handles.map(({ alarm }) => alarm),
        ),
        ...checkTags(this.tagPairs() ?? []),
      ],
    });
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
    const complaints = options ? checkKnownOptions(mergeOptions(this.options, own)) : [];
    this.refuse(complaints.map((complaint) => `Cannot clone "${source.label}": ${complaint}`));
    this.sources.set(source.key, { alarm: source, request: { alarm: source.reference, ...own } });
    if (source.resource && source.canBeWaitedFor) this.resource.node.addDependency(source.resource);
  }

  /**
   * The clone of a source. Whatever uses it is deployed after the clones.
   *
   * @param alarm One of `alarms`, an added alarm, or one that a selector matches.
   */
  public cloneOf(alarm: IAlarmRef): IAlarm {
    const source = this.sourceFor(alarm);
    const known = this.clones.get(source.key);
    if (known) return known;
    const start = (): string => source.cloneNameStart(this.naming);
    const clone = new AlarmHandle(
      this,
      `Clone${shortHash(8, alarm.node.path)}`,
      () => start() + this.readyDisambiguator(),
    );
    const name = Lazy.uncachedString({ produce: () => start() + this.naming.disambiguator });
    this.handles.push({ alarm: source, request: { source: source.reference, clone: name } });
    this.clones.set(source.key, clone);
    return clone;
  }

  /**
   * The name of a source's clone, with no dependency attached.
   *
   * Use it where `cloneOf()` would close a cycle, as in an ECS service that watches a clone of an alarm on itself.
   *
   * @param alarm A source with a literal name.
   */
  public cloneNameOf(alarm: IAlarmRef): string {
    const source = this.sourceFor(alarm);
    const { literalName = '' } = source;
    const cause = "its name is known only at deploy time, so its clone's name would depend on it";
    this.refuse(
      literalName ? [] : [cannotClone(source.label, cause, 'Give it a literal alarmName, or use cloneOf()').message],
    );
    const clone = cloneNameOf(literalName, this.naming);
    this.handles.push({ alarm: source, request: { source: source.reference, clone } });
    return clone;
  }

  /** One composite alarm that is in ALARM while any clone is. Whatever uses it is deployed after the clones. */
  public anyAlarm(): IAlarm {
    const start = this.anyAlarmName().slice(0, -this.naming.disambiguator.length);
    return (
      (this.node.tryFindChild('Any') as IAlarm | undefined) ??
      new AlarmHandle(this, 'Any', () => start + this.readyDisambiguator())
    );
  }

  /** The name of `anyAlarm()`, with no dependency attached. */
  public anyAlarmName(): string {
    this.anyAlarmStem ??= Names.uniqueResourceName(this, {
      maxLength: 128,
      separator: '-',
      allowedSpecialCharacters: '-_',
    });
    return anyAlarmNameOf(this.anyAlarmStem, this.naming);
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

  private sourceFor(alarm: IAlarmRef): SourceAlarm {
    const source = new SourceAlarm(alarm, Stack.of(this));
    this.refuse([source.checkEnvironment()?.message ?? []].flat());
    return source;
  }

  /** The disambiguator, read from the resource so that the reader depends on it. One attribute serves every handle. */
  private readyDisambiguator(): string {
    return Token.asString(this.resource.getAtt(READY_ATTRIBUTE));
  }

  /** CloudFormation passes a stack's tags on to its alarms, but not to a custom resource. */
  private tagPairs(): TagPair[] | undefined {
    return toTagPairs({ ...Stack.of(this).tags.tagValues(), ...this.tags.tagValues() });
  }

  private refuse(complaints: string[]): void {
    if (complaints.length > 0) throw new Error(`${this.node.path}: ${complaints.join(' ')}`);
  }
}

function later(produce: () => unknown): IResolvable {
  return Lazy.uncachedAny({ produce });
}
