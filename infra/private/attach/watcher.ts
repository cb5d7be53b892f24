import { Annotations, Token, type CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { quote } from '../../../lambda/core/common/text';
import { alarmNameOf } from '../../../lambda/core/request/naming';
import { READY_ATTRIBUTE } from '../../../lambda/core/request/request';
import { idOf } from '../ordering/templates';
import { resolveEarly, when, type Properties } from '../rendered';
import { outlineOf, withWildcards } from '../rendered-text';
import { isBypassed } from './bypass';
import { chooseClones, compositesIn, conditionsOf, type Choice } from './choice';
import type { CloneSet } from './clone-set';
import type { AddAlarms, ConsumerType, WatchedAlarm } from './consumer-type';
import type { Dependencies } from './dependencies';
import { checkDuration } from './duration';

const HOW_TO_TEST =
  'AWS does not confirm that it acts on a composite alarm. To test that, lower the threshold of a clone until it ' +
  'fires during a trial deployment, and see that the deployment rolls back.';

/** A consumer of this app. */
interface Owned {
  readonly resource: CfnResource;
  readonly addAlarms: AddAlarms;
}

/** One consumer, with every `CloneAlarms` that is attached to it, because they share its limit on alarms. */
export class Watcher {
  /** For each set, the key in the consumer's Metadata under which the set's provider finds the application or cluster. */
  readonly sets = new Map<CloneSet, string>();
  errors = new Set<string>();
  private isSettled = false;
  private watched: WatchedAlarm[] = [];
  private bypassed: WatchedAlarm[] = [];

  constructor(
    private readonly type: ConsumerType,
    private readonly consumer: IConstruct,
    private readonly owned?: Owned,
  ) {}

  /** Forgets the last decision, so that the consumer renders as the user defined it. */
  reset(): void {
    [this.errors, this.watched, this.bypassed, this.isSettled] = [new Set(), [], [], false];
  }

  /** Decides what the consumer watches and waits for. The app must be complete. */
  settle(dependencies: Dependencies): void {
    const { type, owned } = this;
    const properties = owned ? dependencies.templates.propertiesOf(owned.resource) : {};
    this.isSettled = true;
    const own = type.ownAlarms(properties);
    if (!own) return this.fail('has its alarms behind an intrinsic function. Give them as a plain list.');
    const choices = this.choose(new Set(own.map((name) => this.keyOf(name))), dependencies);
    for (const [set, choice] of choices) {
      const alarms = this.alarmsFor(set, choice, dependencies);
      const isOff = isBypassed(set.scope);
      (isOff ? this.bypassed : this.watched).push(...alarms);
      if (owned) this.follow(set, owned.resource, properties, dependencies);
      else this.tellNames(set, alarms);
    }
    const isOwn = ({ name }: WatchedAlarm): boolean => own.some((each) => this.keyOf(each) === this.keyOf(name));
    this.watched = this.watched.filter((alarm) => !isOwn(alarm));
    if (own.length + this.watched.length > type.maxAlarms) {
      this.fail(
        `has ${own.length} alarms of its own and needs ${this.watched.length} more for the clones, but ` +
          `${type.service} takes ${type.maxAlarms}. Remove some of its alarms, or attach fewer CloneAlarms.`,
      );
    }
  }

  /** The consumer's definition in the template, with the clones. */
  render(definition: Properties): Properties {
    const { type, owned } = this;
    const properties = (definition.Properties ?? {}) as Properties;
    if (!owned || !this.isSettled || !type.ownAlarms(properties)) return definition;
    const metadata: Record<string, unknown> = { ...(definition.Metadata as Properties | undefined) };
    for (const key of this.sets.values()) metadata[key] = properties[type.parentProperty] ?? 'default';
    // A bypass keeps the names in Metadata, so that any export they use stays. CloudFormation would refuse to remove the
    // export while the deployed consumer still imports it.
    if (this.bypassed.length > 0)
      metadata['clone-alarms:bypassed'] = this.bypassed.map(({ name, conditions }) => when(conditions, name));
    return { ...definition, Properties: owned.addAlarms(properties, this.watched), Metadata: metadata };
  }

  /**
   * Chooses each set's clones. If they pass the consumer's limit, anyAlarm() replaces them, starting with the largest
   * set.
   */
  private choose(own: ReadonlySet<string>, dependencies: Dependencies): Map<CloneSet, Choice> {
    const { type, owned } = this;
    const choices = new Map<CloneSet, Choice>();
    const sizes = new Map<CloneSet, number>();
    for (const set of this.sets.keys()) {
      const { listed, gaps } = chooseClones(set, type, owned?.resource, dependencies);
      // A composite's child may be a source too. The entry with the fewest conditions stands for both.
      const byName = new Map<string, (typeof listed)[number]>();
      for (const clone of listed) {
        const key = this.keyOf(clone.name);
        if (clone.conditions.length < (byName.get(key)?.conditions.length ?? Infinity)) byName.set(key, clone);
      }
      choices.set(set, { listed: [...byName.values()], gaps });
      sizes.set(set, [...byName.keys()].filter((key) => !own.has(key)).length + Math.sign(gaps.length));
    }
    let total = [...sizes.values()].reduce((sum, size) => sum + size, own.size);
    for (const [set, size] of [...sizes].sort(([, left], [, right]) => right - left)) {
      if (total <= type.maxAlarms || size <= 1) break;
      const gap = `It would have ${total} alarms, and ${type.service} takes ${type.maxAlarms}; attach fewer clones.`;
      choices.set(set, { listed: [], gaps: [gap] });
      total -= size - 1;
    }
    return choices;
  }

  private alarmsFor(set: CloneSet, choice: Choice, dependencies: Dependencies): WatchedAlarm[] {
    const { type, owned } = this;
    const { listed, gaps } = choice;
    const alarms: WatchedAlarm[] = [...listed];
    for (const { alarm, source } of listed.map(({ member }) => member))
      set.handles.require(alarm, alarm === source ? undefined : source);
    const composites = compositesIn(choice);
    if (composites.length > 0) {
      const message =
        `watches the clone of ${composites.join(', ')}, which is a composite that no single child fires. ` +
        `${type.service} may overlook it: ${HOW_TO_TEST}`;
      this.warn(set, 'compositeUnconfirmed', message);
    }
    if (gaps.length > 0) {
      const message = `watches anyAlarm(). ${gaps.join(' ')} ${type.service} may overlook anyAlarm(): ${HOW_TO_TEST}`;
      this.warn(set, 'compositeUnconfirmed', message);
    }
    if (gaps.length > 0 || type.takesComposite) {
      const { readable } = conditionsOf([set.clones.resource], owned?.resource);
      alarms.push({ name: set.handles.anyAlarmName(), conditions: readable });
    }
    if (!owned) return alarms;
    for (const target of alarms.flatMap(({ name }) => resolveEarly(name, owned.resource).targets)) {
      if (dependencies.canWaitFor(owned.resource, target)) dependencies.add(owned.resource, target);
      else this.fail(`cannot refer to ${target.node.path} without a cycle. Give anyAlarmPrefix as a literal.`);
    }
    return alarms;
  }

  /** Puts the consumer after the clones where it can be, and checks that it will act on them. */
  private follow(set: CloneSet, resource: CfnResource, properties: Properties, dependencies: Dependencies): void {
    const { type } = this;
    for (const each of [resource, ...(type.deploymentsOf?.(resource) ?? [])])
      dependencies.waitFor(each, set.clones.resource);
    for (const { id, message } of type.check(properties)) {
      if (id) this.warn(set, id, message);
      else this.fail(message);
    }
    if (conditionsOf([set.clones.resource], resource).areHidden) {
      const message = 'watches the clones even where a condition leaves them out. Put both in one stack.';
      this.warn(set, 'conditionalClone', message);
    }
    const seconds = type.secondsWatched(properties, resource);
    if (seconds !== undefined) checkDuration(set, this.consumer.node.path, seconds, dependencies.templates);
  }

  private tellNames(set: CloneSet, alarms: readonly WatchedAlarm[]): void {
    const showRefs = (_: string, value: { Ref?: string }): unknown => (value.Ref ? `\${${value.Ref}}` : value);
    const names = alarms.map(({ name }) => {
      const rendered: unknown = JSON.parse(JSON.stringify(resolveEarly(name, set.scope).value), showRefs);
      return quote(withWildcards(outlineOf(rendered)));
    });
    const message =
      'is imported, so it cannot be changed here, and only its deployments are read. Where it is defined, make it ' +
      `roll back on these alarms: ${names.join(', ')}.${isBypassed(set.scope) ? ' The bypass does not reach it.' : ''}`;
    this.warn(set, 'consumerImported', message);
  }

  /** A key that is the same whether an alarm is given by its name, by its ARN or by cloneOf(). */
  private keyOf(name: unknown): string {
    const rendered = Token.isUnresolved(name) ? resolveEarly(name, this.consumer).value : name;
    let json = JSON.stringify(rendered);
    for (const { clones } of this.sets.keys()) {
      const attribute = JSON.stringify({ 'Fn::GetAtt': [idOf(clones.resource), READY_ATTRIBUTE] });
      json = json.replaceAll(attribute, JSON.stringify(clones.naming.disambiguator));
    }
    return alarmNameOf(outlineOf(JSON.parse(json)));
  }

  private warn({ scope }: CloneSet, id: string, message: string): void {
    Annotations.of(scope).addWarningV2(`cdk-clone-alarms:${id}`, `${this.consumer.node.path} ${message}`);
  }

  private fail(message: string): void {
    this.errors.add(`Cannot attach the clones: ${this.consumer.node.path} ${message}`);
  }
}
