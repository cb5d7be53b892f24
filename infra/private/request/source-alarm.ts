import { Aws, Fn, Lazy, Reference, Stack, Stage, Token, Tokenization, type CfnResource } from 'aws-cdk-lib';
import type { IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import { cloneNameOf, parseAlarmArn } from '../../../lambda/core/request/naming';
import { cannotClone, elsewhere, type Problem } from '../../../lambda/core/common/problems';
import type { Naming } from '../../../lambda/core/request/request';
import { alarmNameIn, isAlarmResource } from '../template';

/** No alarm name holds a control character, so this can mark the end of one. */
const END = '\n';

/** An alarm that the user refers to, with what synthesis can know of it. */
export class SourceAlarm {
  /** Its resource, if this app defines it. */
  readonly resource: CfnResource | undefined;
  private readonly arn: string;
  /** For an imported alarm. It may be a token. */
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

  /** Equal for two references to one alarm, as far as that can be told yet. */
  get key(): unknown {
    return this.resource ?? (parseAlarmArn(this.arn) ? this.importedName : this.arn);
  }

  /** Its name, unless only CloudFormation will know it. An aspect may still change it until synthesis. */
  get literalName(): string | undefined {
    const name = this.resource ? alarmNameIn(this.resource) : this.importedName;
    return typeof name === 'string' && !Token.isUnresolved(name) ? name : undefined;
  }

  /** For messages. */
  get label(): string {
    return this.literalName ?? this.alarm.node.path;
  }

  /** Its name for the request, or its ARN where the provider has to check the account and Region. */
  get reference(): string {
    const { resource } = this;
    // A literal name spares another stack an export, which would stop it from ever removing the alarm.
    if (resource) return Lazy.uncachedString({ produce: () => this.literalName ?? resource.ref });
    const { account, region } = parseAlarmArn(this.arn) ?? {};
    const isHere =
      [this.stack.account, Aws.ACCOUNT_ID].includes(account ?? '') &&
      [this.stack.region, Aws.REGION].includes(region ?? '');
    return isHere ? this.importedName : this.arn;
  }

  /** Stacks of different stages cannot depend on each other. */
  get canBeWaitedFor(): boolean {
    return this.resource !== undefined && Stage.of(this.resource) === Stage.of(this.stack);
  }

  checkEnvironment(): Problem | undefined {
    const there = this.resource?.stack ?? parseAlarmArn(this.arn);
    const differs = (part: 'account' | 'region'): boolean =>
      there !== undefined &&
      [there, this.stack].every((env) => !Token.isUnresolved(env[part])) &&
      there[part] !== this.stack[part];
    const part = (['region', 'account'] as const).find(differs);
    return part && there && elsewhere(this.label, there[part], this.stack[part]);
  }

  /** The clone's name up to its disambiguator. Where the source's name is a token, CloudFormation derives it. */
  cloneNameStart(naming: Naming): string {
    const literal = this.literalName;
    if (literal !== undefined) return cloneNameOf(literal, naming).slice(0, -naming.disambiguator.length);
    const name = this.resource?.ref ?? this.importedName;
    const isGenerated = this.resource && alarmNameIn(this.resource) === undefined;
    if (naming.sourceDisambiguator === undefined || isGenerated) return `${name}-`;
    const before = (delimiter: string, text: string): string => Fn.select(0, Fn.split(delimiter, text));
    return `${before(END, before(`-${naming.sourceDisambiguator}${END}`, `${name}${END}`))}-`;
  }
}

function targetOf(text: string): unknown {
  const fragments = Tokenization.reverseString(text);
  return fragments.length === 1 && Reference.isReference(fragments.firstToken)
    ? fragments.firstToken.target
    : undefined;
}
