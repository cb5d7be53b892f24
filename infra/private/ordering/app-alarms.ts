import { Token, type CfnResource, type Stack } from 'aws-cdk-lib';
import { matchesName } from '../../../lambda/core/request/naming';
import type { Naming, Selector, TagPair } from '../../../lambda/core/request/request';
import { isAlarmResource, propertiesOf, type Properties } from '../template';

/** The alarms that this app deploys no later than a stack: its own, and those of the stacks that it depends on. */
export class AppAlarms {
  private rendered: Map<CfnResource, Properties> | undefined;

  constructor(private readonly stack: Stack) {}

  withNames(names: readonly string[]): CfnResource[] {
    const wanted = new Set<unknown>(names);
    return names.length === 0 ? [] : this.where((properties) => wanted.has(properties.AlarmName));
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
  selectedBy(selectors: readonly Selector[], naming: Naming): CfnResource[] {
    if (selectors.length === 0) return [];
    return this.where((properties, { stack }) =>
      selectors.some(
        (selector) =>
          mayMatchName(properties.AlarmName, stack, selector, naming) &&
          (selector.tags ?? []).every((tag) => mayHaveTag(properties.Tags, stack, tag)),
      ),
    );
  }

  private where(test: (properties: Properties, alarm: CfnResource) => boolean): CfnResource[] {
    this.rendered ??= new Map(this.find().map((alarm) => [alarm, propertiesOf(alarm)]));
    return [...this.rendered].filter(([alarm, properties]) => test(properties, alarm)).map(([alarm]) => alarm);
  }

  private find(): CfnResource[] {
    const stacks = new Set([this.stack]);
    for (const { dependencies, nestedStackParent } of stacks) {
      for (const other of [...dependencies, ...(nestedStackParent ? [nestedStackParent] : [])]) stacks.add(other);
    }
    return [...stacks].flatMap((stack) => stack.node.findAll().filter(isAlarmResource));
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
  const actual = own ? own.Value : stack.tags.tagValues()[key];
  return actual !== undefined && (actual === value || typeof actual !== 'string' || Token.isUnresolved(value));
}
