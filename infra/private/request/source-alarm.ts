import { Aws, Fn, Lazy, Reference, Stack, Stage, Token, Tokenization, type CfnResource } from 'aws-cdk-lib';
import type { IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import { cloneNameOf, hasSuffix, MAX_NAME_LENGTH, parseAlarmArn } from '../../../lambda/core/request/naming';
import { cannotClone, elsewhere, type Problem } from '../../../lambda/core/common/problems';
import type { Naming } from '../../../lambda/core/request/request';
import { portableName } from '../portable-name';
import { anchorIn, differingPart, MAX_STACK_NAME_LENGTH, topLevelOf, withHolders } from '../stacks';
import { alarmNameIn, conditionOf, givenNameOf, isAlarmResource, resourceBehind, whenCreated } from '../rendered';
import { keepExport } from './keep-export';

/** No alarm's name contains a control character, so this can mark the end of a name. */
const END = '\n';

/** More than the random characters at the end of a generated name. */
const RANDOM_LENGTH = 20;

/** An alarm that the user refers to, with what synthesis can know of it. */
export class SourceAlarm {
  /** The alarm's resource, if this app defines the alarm. */
  readonly resource: CfnResource | undefined;
  private readonly arn: string;
  /** The name in the alarm's ARN, which is used if there is no `resource`. It may be a token. */
  private readonly importedName: string;

  constructor(
    readonly alarm: IAlarmRef,
    private readonly stack: Stack,
  ) {
    this.arn = alarm.alarmRef.alarmArn;
    if (!parseAlarmArn(this.arn) && !Token.isUnresolved(this.arn)) {
      throw new Error(
        cannotClone(this.arn, "that is not an alarm's ARN", 'Use one that ends in :alarm:<name>').message,
      );
    }
    // CDK's own alarmName stops at the first colon of a name when the ARN is a token.
    this.importedName = parseAlarmArn(this.arn)?.name ?? Fn.select(1, Fn.split(':alarm:', this.arn));
    this.resource = [alarm, alarm.node.defaultChild, targetOf(this.arn), targetOf(this.importedName)].find(
      isAlarmResource,
    );
  }

  /** A key that is the same for two references to one alarm, as far as that is known before synthesis. */
  get key(): unknown {
    return this.resource ?? (parseAlarmArn(this.arn) ? this.importedName : this.arn);
  }

  /** The alarm's name, unless only the deploy knows it. An aspect may still change the name until synthesis. */
  get literalName(): string | undefined {
    const name = this.resource ? alarmNameIn(this.resource) : this.importedName;
    return typeof name === 'string' && !Token.isUnresolved(name) ? name : undefined;
  }

  private get isNameGenerated(): boolean {
    return this.resource !== undefined && alarmNameIn(this.resource) === undefined;
  }

  /** Whether CloudFormation generates the alarm's name, and that name is sure to leave room for the disambiguator. */
  hasShortGeneratedName({ disambiguator }: Naming): boolean {
    if (!this.resource || !this.isNameGenerated) return false;
    const { stack, logicalId } = this.resource;
    const stackName = Token.isUnresolved(stack.stackName) ? 'x'.repeat(MAX_STACK_NAME_LENGTH) : stack.stackName;
    const longest = [stackName, stack.resolve(logicalId), 'x'.repeat(RANDOM_LENGTH), disambiguator].join('-');
    return longest.length <= MAX_NAME_LENGTH;
  }

  /** The alarm's name, if it can be used without a dependency on a resource. It may contain tokens such as the Region. */
  get independentName(): string | undefined {
    if (this.isNameGenerated) return undefined;
    const stack = this.resource?.stack ?? this.stack;
    const name = this.literalName ?? (this.resource ? givenNameOf(this.resource) : this.importedName);
    return name === undefined || resourceBehind(name, stack) ? undefined : portableName(stack, name);
  }

  /** The alarm's name as text if possible, and otherwise as a token. */
  private get deployedName(): string {
    const { literalName, resource, stack } = this;
    // A reference would need an export from the alarm's stack, which could then no longer remove the alarm.
    if (literalName !== undefined) return literalName;
    if (!resource) return portableName(stack, this.importedName);
    // No output or parameter can refer to what a condition leaves out.
    const name = this.isOptional ? this.independentName : undefined;
    const isExported = topLevelOf(resource.stack) !== topLevelOf(stack);
    return name !== undefined && (!isExported || keepExport(resource)) ? name : resource.ref;
  }

  /** What messages call the alarm. */
  get label(): string {
    return this.literalName ?? this.alarm.node.path;
  }

  /** The alarm's name for the request, or its ARN where the provider has to check the account and Region. */
  get reference(): string {
    if (this.resource) return Lazy.uncachedString({ produce: () => this.deployedName });
    const { account, region } = parseAlarmArn(this.arn) ?? {};
    const isHere =
      [this.stack.account, Aws.ACCOUNT_ID].includes(account ?? '') &&
      [this.stack.region, Aws.REGION].includes(region ?? '');
    return isHere ? this.importedName : this.arn;
  }

  /** The alarm's resource, if it is in another top-level stack of this stage. A stack cannot depend on another stage. */
  get resourceInOtherStack(): CfnResource | undefined {
    const { resource, stack } = this;
    const isOther = resource && topLevelOf(resource.stack) !== topLevelOf(stack);
    return isOther && Stage.of(resource) === Stage.of(stack) ? resource : undefined;
  }

  /** The stacks with a condition that may leave the alarm out although the clones' stack is deployed. */
  get conditionalIn(): Stack[] {
    const holders = this.resource ? withHolders(this.resource) : [];
    const ours = this.stack.nestedStackResource ? withHolders(this.stack.nestedStackResource) : [];
    return holders.filter((each) => conditionOf(each) && !ours.includes(each)).map(({ stack }) => stack);
  }

  /**
   * Whether only the provider can tell if the alarm exists, because a template cannot read another stack's conditions.
   */
  get isOptional(): boolean {
    return this.conditionalIn.some((stack) => stack !== this.stack);
  }

  /** The value, or nothing where a condition in the clones' stack leaves the alarm out. */
  whenCreated(value: object): object {
    return whenCreated(this.resource && anchorIn(this.stack, this.resource), value);
  }

  checkEnvironment(): Problem | undefined {
    const there = this.resource?.stack ?? parseAlarmArn(this.arn);
    const part = there && differingPart(there, this.stack);
    return part && there && elsewhere(this.label, there[part], this.stack[part]);
  }

  /** The clone's name up to its disambiguator. Where the source's name is a token, CloudFormation derives it. */
  cloneNameStart(naming: Naming, name = this.deployedName): string {
    const { disambiguator, sourceDisambiguator: old } = naming;
    if (!Token.isUnresolved(name)) return cloneNameOf(name, naming).slice(0, -disambiguator.length);
    if (old === undefined || this.isNameGenerated) return `${name}-`;
    if (hasSuffix(name, old)) return name.slice(0, -old.length);
    const before = (delimiter: string, text: string): string => Fn.select(0, Fn.split(delimiter, text));
    return `${before(END, before(`-${old}${END}`, `${name}${END}`))}-`;
  }
}

function targetOf(text: string): unknown {
  const fragments = Tokenization.reverseString(text);
  return fragments.length === 1 && Reference.isReference(fragments.firstToken)
    ? fragments.firstToken.target
    : undefined;
}
