// What the account should hold, worked out from the steps alone and with none of the provider's code.
import assert from 'node:assert/strict';
import { DEFAULT_QUOTAS } from '../../local/quotas';
import { composite, metricAlarm } from '../support/alarms';
import { Simulation } from '../support/simulation';
import { artifactFor, type ConstructSpec } from './templates';

/** A metric source has a threshold. A composite has a trigger and a guard. */
export type SourceSpec = number | [trigger: string, guard: string];

/** A clone's threshold or rule; `undefined` where it may be anything. */
type Expected = Map<string, { value?: number | string; team?: string }>;

export const outcomes = new Map<string, number>();

export class World {
  readonly sim = new Simulation({ quotas: DEFAULT_QUOTAS, tagLag: 120_000 });
  private readonly alarms = this.sim.aws.alarms;
  private readonly sources = new Map<string, SourceSpec>();
  /** Every alarm that no provider made, as it was made. */
  private readonly foreign = new Map<string, unknown>();
  private readonly deployed = new Map<string, ConstructSpec[]>();
  /** The seals of clones whose resource CloudFormation gave up deleting in a clean-up. */
  private readonly abandoned = new Set<string>();
  private readonly doubtful = new Set<string>();
  /** Stacks whose last rollback was kept from doing its work. */
  private readonly halfRolledBack = new Set<string>();

  setSource(name: string, spec: SourceSpec) {
    const isThere = (other: string) => typeof this.sources.get(other) === 'number' && other !== name;
    if (typeof spec !== 'number' && !spec.every(isThere)) return;
    if (this.sources.has(name) && typeof this.sources.get(name) !== typeof spec && !this.deleteSource(name)) return;
    const alarm =
      typeof spec === 'number'
        ? metricAlarm(`${name}-Critical`, { Threshold: spec })
        : composite(`${name}-Critical`, `ALARM(${spec[0]}-Critical) AND OK(${spec[1]}-Critical)`);
    this.putForeign({ ...alarm, Tags: name.endsWith('1') ? [{ Key: 'tier', Value: '1' }] : [] });
    this.sources.set(name, spec);
  }

  deleteSource(name: string) {
    return this.deleteByHand(`${name}-Critical`) && this.sources.delete(name);
  }

  deleteByHand(name: string) {
    if (this.parentsOf(name).length > 0) return false;
    this.alarms.deleteAlarms({ AlarmNames: [name] });
    this.foreign.delete(name);
    return true;
  }

  /** Takes a free name, with a copy of a clone if there is one. */
  squat(name: string) {
    const original = this.alarms.get(this.sim.cloneNames().find((each) => !this.sim.fields(each).AlarmRule));
    const Tags = Object.entries(original?.tags ?? {}).map(([Key, Value]) => ({ Key, Value }));
    if (!this.alarms.get(name))
      this.putForeign({
        ...(original?.fields.AlarmName === name || !original ? metricAlarm(name) : original.fields),
        AlarmName: name,
        Tags,
      });
  }

  hold(name: string) {
    this.putForeign(composite('holder', this.alarms.get(name) ? `ALARM(${name})` : 'FALSE'));
  }

  editClone(name: string, dropsMark: boolean) {
    const fields = this.sim.fields(name);
    if (!fields || this.foreign.has(name)) return;
    this.alarms.put({
      ...fields,
      ...(fields.AlarmRule ? { AlarmRule: 'TRUE' } : { Threshold: 1 }),
      ...(dropsMark && { AlarmDescription: 'edited' }),
    });
  }

  /** Where the faults are recoverable, only the account's state may fail a deploy. */
  async deploy(stack: string, specs: ConstructSpec[], failure: 'after' | number | undefined, isRecoverable: boolean) {
    const status = this.sim.aws.stacks.get(stack)?.status;
    if (status?.endsWith('FAILED')) return this.destroy(stack, isRecoverable);
    const before = new Map(
      this.alarms
        .names()
        .filter((name) => this.isOf(stack, name))
        .map((name) => [name, this.valueOf(name)]),
    );
    const earlierClones = this.clonesOf(stack);
    const { exchanges } = this.sim.aws.customResources;
    const earlier = exchanges.length;
    const result = await this.sim.run(this.sim.aws.stacks.deploy(artifactFor(stack, specs, failure)));
    this.record(result, isRecoverable);
    const isDirty = exchanges
      .slice(earlier)
      .some(({ event, answer }) => event.RequestType === 'Delete' && answer.Status === 'FAILED');

    if (result.status === 'ROLLBACK_COMPLETE') assert.deepEqual(this.clonesOf(stack), []);
    if (result.status === 'UPDATE_ROLLBACK_COMPLETE' && !isRecoverable) this.halfRolledBack.add(stack);
    if (result.status === 'UPDATE_ROLLBACK_COMPLETE' && !this.halfRolledBack.has(stack))
      this.checkRolledBack(stack, earlierClones, before, isDirty);
    if (result.status === 'CREATE_COMPLETE' || result.status === 'UPDATE_COMPLETE') {
      this.deployed.set(stack, specs);
      this.halfRolledBack.delete(stack);
      this.checkDeployed(stack, before, isDirty);
    }
    if (isDirty) this.abandonLeftovers(stack, isRecoverable ? [] : this.clonesOf(stack));
  }

  async destroy(stack: string, isRecoverable: boolean) {
    if (!this.sim.aws.stacks.get(stack)) return;
    const clones = this.clonesOf(stack);
    const result = await this.sim.run(this.sim.aws.stacks.destroy(stack));
    this.record(result, isRecoverable);
    const left = clones.filter((name) => this.alarms.get(name));
    if (result.status === 'DELETE_COMPLETE') assert.deepEqual(left, []);
    // Only a composite that holds a clone may fail a Delete.
    for (const failure of isRecoverable ? result.failures : [])
      assert.notDeepEqual(this.parentsOf(/The clone "(.+?)"/.exec(failure)[1]), []);
  }

  checkForeign() {
    for (const [name, made] of this.foreign) assert.equal(this.alarms.get(name), made, `${name} was changed`);
  }

  private record({ status, failures }, isRecoverable: boolean) {
    outcomes.set(status, (outcomes.get(status) ?? 0) + 1);
    if (!isRecoverable) return;
    assert.notEqual(status, 'UPDATE_ROLLBACK_FAILED');
    const expected =
      /Failed on purpose|creation cancelled|no alarm has that name|was not made by this|depends on it|must be replaced|needs the name/;
    assert.deepEqual(
      failures.filter((failure) => !expected.test(failure)),
      [],
    );
  }

  private checkDeployed(stack: string, before: Map<string, unknown>, isDirty: boolean) {
    const expected = this.expectedOf(stack);
    for (const [name, { value, team }] of expected) {
      assert.ok(this.alarms.get(name) && !this.foreign.has(name), `${name} is missing`);
      assert.equal(this.valueOf(name), value ?? before.get(name), name);
      if (value !== undefined) assert.equal(this.alarms.get(name).tags.team, team, `the tag of ${name}`);
    }
    if (!isDirty) this.checkNothingElse(stack, expected);
  }

  /** Each earlier clone is as it was, or as its source now makes it. */
  private checkRolledBack(stack: string, earlierClones: string[], before: Map<string, unknown>, isDirty: boolean) {
    const expected = this.expectedOf(stack);
    for (const [name, { value }] of expected) {
      if (value === undefined || !earlierClones.includes(name) || this.isBlocked(name, expected)) continue;
      assert.ok(
        [value, before.get(name)].includes(this.valueOf(name)),
        `${name} is ${this.valueOf(name)} after the rollback`,
      );
    }
    if (!isDirty) this.checkNothingElse(stack, new Map([...expected, ...before]));
  }

  private checkNothingElse(stack: string, expected: Map<string, unknown>) {
    const extra = this.clonesOf(stack).filter((name) => !expected.has(name));
    assert.deepEqual(
      extra.filter((name) => !this.isHeld(name, extra)),
      [],
    );
  }

  /** A composite whose child's name has been taken cannot be written. */
  private isBlocked(name: string, expected: Expected) {
    const children = String(expected.get(name).value).match(/(?<=ALARM\(")[^"]+/g) ?? [];
    const owner = (each: string) =>
      this.alarms.get(each)?.tags['clone-alarms:seal'] && this.alarms.get(each).tags['clone-alarms:resource'];
    return name.includes('-Any-') || children.some((child) => this.foreign.has(child) || owner(child) !== owner(name));
  }

  private expectedOf(stack: string): Expected {
    const expected: Expected = new Map();
    for (const { id, disambiguator, sources, percent, team, anyAlarm } of this.deployed.get(stack) ?? []) {
      const add = (source: string) => {
        const spec = this.sources.get(source);
        if (Array.isArray(spec)) add(spec[0]);
        const value = Array.isArray(spec)
          ? `ALARM("${spec[0]}-${disambiguator}") AND OK(${spec[1]}-Critical)`
          : spec && (spec * percent) / 100;
        expected.set(`${source}-${disambiguator}`, { value, team });
      };
      const isSelected = (name: string) => (sources === 'tag' ? name.endsWith('1') : name.startsWith('m'));
      const names = Array.isArray(sources) ? sources : [...this.sources.keys()].filter(isSelected);
      names.forEach(add);
      const rule = [...names].sort().map((name) => `ALARM("${name}-${disambiguator}")`);
      if (anyAlarm) expected.set(`${stack}${id}-Any-${disambiguator}`, { value: rule.join(' OR ') || 'FALSE', team });
    }
    return expected;
  }

  private clonesOf(stack: string) {
    return this.alarms.names().filter((name) => this.isOf(stack, name) && !this.isAbandoned(name, stack));
  }

  private isOf(stack: string, name: string) {
    return (
      !this.foreign.has(name) && this.alarms.get(name).tags['clone-alarms:stack'] === this.sim.aws.stacks.get(stack)?.id
    );
  }

  /** A Delete that was made to fail may have stopped anywhere, so then the `doubtful` clones may be anyone's. */
  private abandonLeftovers(stack: string, doubtful: string[]) {
    for (const name of this.clonesOf(stack).filter((each) => this.isOrphan(each, stack)))
      this.abandoned.add(this.sealOf(name));
    for (const name of doubtful) this.doubtful.add(`${stack}/${name}`);
  }

  private isAbandoned(name: string, stack: string) {
    return (
      this.doubtful.has(`${stack}/${name}`) || (this.isOrphan(name, stack) && this.abandoned.has(this.sealOf(name)))
    );
  }

  private sealOf(name: string) {
    return this.alarms.get(name).tags['clone-alarms:seal'];
  }

  private isOrphan(name: string, stack: string) {
    return !this.sim.aws.stacks.get(stack).resources.has(this.alarms.get(name).tags['clone-alarms:resource']);
  }

  private isHeld(name: string, unwanted: string[]) {
    return this.parentsOf(name).some((parent) => !unwanted.includes(parent) || this.isHeld(parent, unwanted));
  }

  private parentsOf(name: string) {
    return this.alarms.names().filter((other) => this.alarms.get(other).children.includes(name));
  }

  private valueOf(name: string) {
    return this.sim.fields(name)?.AlarmRule ?? this.sim.fields(name)?.Threshold;
  }

  private putForeign(alarm) {
    this.alarms.put(alarm);
    this.foreign.set(alarm.AlarmName, this.alarms.get(alarm.AlarmName));
  }
}
