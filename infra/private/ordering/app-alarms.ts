import { Token, type CfnResource, type Stack } from 'aws-cdk-lib';
import { alarmNameOf, matchesName } from '../../../lambda/core/request/naming';
import type { Naming, Selector, TagPair } from '../../../lambda/core/request/request';
import { knownStartOf, outlineOf } from '../rendered-text';
import { deployedUpTo, perhapsDeployedUpTo, stackTagsOf } from '../stacks';
import { alarmNameIn, isAlarmResource } from '../rendered';
import type { Templates } from './templates';

/** Finds the app's alarms that a stack refers to by a name, in a rule or with a selector. */
export class AppAlarms {
  private earlier: CfnResource[] | undefined;
  private named: [outline: string, alarm: CfnResource][] | undefined;

  constructor(
    private readonly stack: Stack,
    private readonly templates: Templates,
  ) {}

  /** The alarms with these rendered names or ARNs. */
  withNames(names: readonly unknown[]): CfnResource[] {
    const wanted = new Set(names.map((name) => alarmNameOf(outlineOf(name))));
    return wanted.size === 0 ? [] : this.whereName((name) => wanted.has(name));
  }

  /** The alarms whose names stand in a composite's rendered rule. */
  namedIn(rule: unknown): CfnResource[] {
    if (rule === undefined) return [];
    const text = outlineOf(rule);
    return this.whereName((name) => text.includes(name));
  }

  /** The alarms that a selector may match, in this stack and those deployed before it. A token is assumed to match. */
  selectedBy(selector: Selector, naming: Naming): CfnResource[] {
    this.earlier ??= alarmsOf(deployedUpTo(this.stack));
    return this.earlier.filter((alarm) => {
      const { AlarmName, Tags } = this.templates.propertiesOf(alarm);
      return (
        mayMatchName(AlarmName, alarm.stack, selector, naming) &&
        (selector.tags ?? []).every((tag) => mayHaveTag(Tags, alarm.stack, tag))
      );
    });
  }

  /**
   * Stacks can share an alarm by its name without a dependency, so this looks in every stack that may be deployed
   * first.
   */
  private whereName(test: (outline: string) => boolean): CfnResource[] {
    this.named ??= alarmsOf(perhapsDeployedUpTo(this.stack)).flatMap((alarm): [string, CfnResource][] => {
      const name = alarmNameIn(alarm);
      return name === undefined ? [] : [[outlineOf(name), alarm]];
    });
    return this.named.filter(([outline]) => test(outline)).map(([, alarm]) => alarm);
  }
}

function alarmsOf(stacks: readonly Stack[]): CfnResource[] {
  return stacks.flatMap((stack) => stack.node.findAll().filter(isAlarmResource));
}

function mayMatchName(name: unknown, { stackName }: Stack, selector: Selector, naming: Naming): boolean {
  const namePrefix = Token.isUnresolved(selector.namePrefix) ? '' : (selector.namePrefix ?? '');
  if (typeof name === 'string') return matchesName(name, { ...selector, namePrefix }, naming);
  const mayStartWith = (start: string): boolean => start.startsWith(namePrefix) || namePrefix.startsWith(start);
  if (name !== undefined) return mayStartWith(knownStartOf(outlineOf(name)));
  // CloudFormation's names start with the stack's and end in random characters.
  if (naming.sourceDisambiguator !== undefined) return false;
  return Token.isUnresolved(stackName) || mayStartWith(`${stackName}-`);
}

function mayHaveTag(tags: unknown, stack: Stack, { key, value }: TagPair): boolean {
  if (key.startsWith('aws:') || Token.isUnresolved(key) || (tags !== undefined && !Array.isArray(tags))) return true;
  const own = (tags as { Key: unknown; Value: unknown }[] | undefined)?.find(({ Key }) => Key === key);
  const actual = own ? own.Value : stackTagsOf(stack)[key];
  return actual !== undefined && (actual === value || typeof actual !== 'string' || Token.isUnresolved(value));
}
