import { Token, type CfnResource, type Stack } from 'aws-cdk-lib';
import { matchesName } from '../../../lambda/core/request/naming';
import type { Naming, Selector, TagPair } from '../../../lambda/core/request/request';
import { deployedUpTo, stackTagsOf } from '../stacks';
import { isAlarmResource, type Properties } from '../template';
import type { Templates } from './templates';

/** The alarms that this app deploys no later than a stack: its own, and those of the stacks that it depends on. */
export class AppAlarms {
  private alarms: CfnResource[] | undefined;

  constructor(
    private readonly stack: Stack,
    private readonly templates: Templates,
  ) {}

  /** The names are rendered, so that one with a token matches too. */
  withNames(names: readonly unknown[]): CfnResource[] {
    const wanted = new Set(names.map((name) => JSON.stringify(name)));
    return names.length === 0 ? [] : this.where(({ AlarmName }) => wanted.has(JSON.stringify(AlarmName)));
  }

  /** The alarms whose literal names stand in a composite's rule. */
  namedIn(rule: unknown): CfnResource[] {
    if (rule === undefined) return [];
    const text = JSON.stringify(rule);
    return this.where(
      ({ AlarmName: name }) => typeof name === 'string' && text.includes(JSON.stringify(name).slice(1, -1)),
    );
  }

  /** The alarms that a selector may match. A token may turn out to be anything. */
  selectedBy(selector: Selector, naming: Naming): CfnResource[] {
    return this.where(
      (properties, { stack }) =>
        mayMatchName(properties.AlarmName, stack, selector, naming) &&
        (selector.tags ?? []).every((tag) => mayHaveTag(properties.Tags, stack, tag)),
    );
  }

  private where(test: (properties: Properties, alarm: CfnResource) => boolean): CfnResource[] {
    this.alarms ??= deployedUpTo(this.stack).flatMap((stack) => stack.node.findAll().filter(isAlarmResource));
    return this.alarms.filter((alarm) => test(this.templates.propertiesOf(alarm), alarm));
  }
}

function mayMatchName(name: unknown, { stackName }: Stack, selector: Selector, naming: Naming): boolean {
  const namePrefix = Token.isUnresolved(selector.namePrefix) ? '' : (selector.namePrefix ?? '');
  if (typeof name === 'string') return matchesName(name, { ...selector, namePrefix }, naming);
  if (name !== undefined) return true;
  // CloudFormation's names start with the stack's and end in random characters.
  if (naming.sourceDisambiguator !== undefined) return false;
  return (
    Token.isUnresolved(stackName) || `${stackName}-`.startsWith(namePrefix) || namePrefix.startsWith(`${stackName}-`)
  );
}

function mayHaveTag(tags: unknown, stack: Stack, { key, value }: TagPair): boolean {
  if (key.startsWith('aws:') || Token.isUnresolved(key) || (tags !== undefined && !Array.isArray(tags))) return true;
  const own = (tags as { Key: unknown; Value: unknown }[] | undefined)?.find(({ Key }) => Key === key);
  const actual = own ? own.Value : stackTagsOf(stack)[key];
  return actual !== undefined && (actual === value || typeof actual !== 'string' || Token.isUnresolved(value));
}
