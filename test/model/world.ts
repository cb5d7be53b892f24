// Takes the steps in a simulated account, and holds what each leaves there against what is expected.
import assert from 'node:assert/strict';
import { DEFAULT_QUOTAS } from '../../local/quotas';
import { composite, metricAlarm } from '../support/alarms';
import { Simulation } from '../support/simulation';
import { floorIn, floorsEverFor, Surroundings, type Obstacle } from './calibration';
import { expectedClones, triggersOf, type Expected, type ExpectedClone, type SourceSpec } from './expected';
import { artifactFor, type ConstructSpec } from './templates';

/** A source's threshold is set this many milliseconds into a stack operation. */
type Meanwhile = [delay: number, name: string, threshold: number] | undefined;

export const outcomes = new Map<string, number>();
const count = (outcome: string) => outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);

export class World {
  readonly sim = new Simulation({ quotas: DEFAULT_QUOTAS, tagLag: 120_000 });
  /** Whether this step has faults or stale reads, which can keep the provider from calibrating. */
  isTroubled = false;
  private readonly surroundings = new Surroundings(this.sim.aws);
  /** By clone, the floor that it must keep through this step if something stands in the way of calibration. */
  private floorsBefore = new Map<string, number | undefined>();
  /** The floors as an obstacle came, until a step gives a reason to make a clone anew. An edited source gives none. */
  private floorsAtObstacle = new Map<string, number | undefined>();
  private readonly alarms = this.sim.aws.alarms;
  private readonly sources = new Map<string, SourceSpec>();
  private readonly tagged = new Set<string>();
  /** Every alarm that no provider made, as it was made. */
  private readonly foreign = new Map<string, unknown>();
  private readonly deployed = new Map<string, ConstructSpec[]>();
  /** The seals of clones whose resource CloudFormation gave up deleting in a clean-up. */
  private readonly abandoned = new Set<string>();
  private readonly doubtful = new Set<string>();
  /** Stacks whose last rollback was kept from doing its work. */
  private readonly halfRolledBack = new Set<string>();
  /** The composite clones that such a rollback left behind. The restored policies may not allow their deletion. */
  private readonly stranded = new Set<string>();

  /** The writes so far, while no provider has any reason to make another. */
  private writesAtRest: number | undefined;

  setSource(name: string, spec: SourceSpec) {
    const isThere = (other: string) => typeof this.sources.get(other) === 'number' && other !== name;
    if (typeof spec !== 'number' && !spec.every(isThere)) return;
    if (this.sources.has(name) && typeof this.sources.get(name) !== typeof spec && !this.deleteSource(name)) return;
    const alarm =
      typeof spec === 'number'
        ? metricAlarm(`${name}-Critical`, { MetricName: name, Threshold: spec })
        : composite(`${name}-Critical`, `ALARM(${spec[0]}-Critical) AND OK(${spec[1]}-Critical)`);
    if (!this.sources.has(name)) this.tagged[name.endsWith('1') ? 'add' : 'delete'](name);
    this.putForeign({ ...alarm, Tags: name.endsWith('1') ? [{ Key: 'tier', Value: '1' }] : [] });
    this.sources.set(name, spec);
  }

  toggleTag(name: string) {
    const alarmName = `${name}-Critical`;
    if (!this.sources.has(name)) return;
    this.floorsAtObstacle.clear();
    if (this.tagged.delete(name)) this.alarms.changeTags(alarmName, [], ['tier']);
    else if (this.tagged.add(name)) this.alarms.changeTags(alarmName, [{ Key: 'tier', Value: '1' }], []);
    this.foreign.set(alarmName, this.alarms.get(alarmName));
  }

  async wait(milliseconds: number) {
    await this.sim.runFor(milliseconds);
    assert.equal(this.sim.writes(), this.writesAtRest ?? this.sim.writes(), 'A write came with nothing to sync');
  }

  /** One full pass, with nothing going wrong. */
  async schedule() {
    this.floorsBefore = new Map([...this.floorsOf('A'), ...this.floorsAtObstacle]);
    this.sim.aws.events.fireSchedules();
    await this.sim.run();
    if (this.isSynced('A')) this.checkSynced('A');
  }

  obstruct(obstacle: Obstacle) {
    this.surroundings.set(obstacle);
    this.floorsAtObstacle = this.floorsOf('A');
  }

  fire(name: string) {
    if (this.alarms.get(name) && !this.foreign.has(name)) this.alarms.setState(name, 'ALARM');
  }

  deleteSource(name: string) {
    return this.deleteByHand(`${name}-Critical`) && this.sources.delete(name);
  }

  deleteByHand(name: string) {
    if (this.parentsOf(name).length > 0) return false;
    this.floorsAtObstacle.clear();
    this.alarms.deleteAlarms({ AlarmNames: [name] });
    this.foreign.delete(name);
    return true;
  }

  /** Takes a free name, with a copy of a clone if there is one. A copy's copy under the first name would be that clone. */
  squat(name: string) {
    const original = this.alarms.get(
      this.sim.cloneNames().find((each) => !this.sim.fields(each).AlarmRule && !this.foreign.has(each)),
    );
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
    if (dropsMark) this.floorsAtObstacle.delete(name);
    this.alarms.put({
      ...fields,
      ...(fields.AlarmRule ? { AlarmRule: 'TRUE' } : { Threshold: 1 }),
      ...(dropsMark && { AlarmDescription: 'edited' }),
    });
  }

  /** Where the faults are recoverable, only the account's state may fail a deploy. */
  async deploy(
    stack: string,
    asked: ConstructSpec[],
    failure: 'after' | number | undefined,
    isRecoverable: boolean,
    meanwhile: Meanwhile,
  ) {
    // Two stacks' passes could go for one free name in the same instant, which is a known limit.
    const specs = asked.map((spec) => ({ ...spec, keepInSync: spec.keepInSync && stack === 'A' }));
    const wasSynced = this.isSynced(stack);
    const status = this.sim.aws.stacks.get(stack)?.status;
    if (status?.endsWith('FAILED')) return this.destroy(stack, isRecoverable, meanwhile);
    const before = new Map(
      this.alarms
        .names()
        .filter((name) => this.isOf(stack, name))
        .map((name) => [name, this.valueOf(name)]),
    );
    const earlierClones = this.clonesOf(stack);
    const { exchanges } = this.sim.aws.customResources;
    const earlier = exchanges.length;
    const sourcesBefore = new Map(this.sources);
    // A pass may still be writing, and a failed update may take a clone's floor away before it rolls back.
    this.floorsBefore = wasSynced ? new Map() : this.floorsOf(stack);
    const result = await this.operate(this.sim.aws.stacks.deploy(artifactFor(stack, specs, failure)), meanwhile);
    this.record(result, isRecoverable);
    if (result.status.includes('ROLLBACK')) this.floorsBefore.clear();
    const isDirty = exchanges
      .slice(earlier)
      .some(({ event, answer }) => event.RequestType === 'Delete' && answer.Status === 'FAILED');

    if (result.status === 'ROLLBACK_COMPLETE') assert.deepEqual(this.clonesOf(stack), []);
    if (result.status === 'UPDATE_ROLLBACK_COMPLETE' && !isRecoverable) {
      this.halfRolledBack.add(stack);
      for (const name of this.clonesOf(stack))
        if (this.sim.fields(name).AlarmRule && !before.has(name)) this.stranded.add(name);
    }
    if (result.status === 'UPDATE_ROLLBACK_COMPLETE' && !this.halfRolledBack.has(stack))
      this.checkRolledBack(stack, earlierClones, before, sourcesBefore, isDirty);
    if (result.status === 'CREATE_COMPLETE' || result.status === 'UPDATE_COMPLETE') {
      this.deployed.set(stack, specs);
      this.halfRolledBack.delete(stack);
      this.checkDeployed(stack, wasSynced ? undefined : before, sourcesBefore, isDirty);
    }
    if (isDirty) this.abandonLeftovers(stack, isRecoverable ? [] : this.clonesOf(stack));
    // The end of the operation has brought a pass, which applies what changed meanwhile.
    if (isRecoverable && this.isSynced(stack)) this.checkSynced(stack);
    this.comeToRest();
  }

  async destroy(stack: string, isRecoverable: boolean, meanwhile: Meanwhile) {
    if (!this.sim.aws.stacks.get(stack)) return;
    const { id } = this.sim.aws.stacks.get(stack);
    const abandoned = this.alarms.names().filter((name) => this.isOf(stack, name) && this.isAbandoned(name, stack));
    const result = await this.operate(this.sim.aws.stacks.destroy(stack), meanwhile);
    this.record(result, isRecoverable);
    this.comeToRest();
    const left = this.alarms
      .names()
      .filter(
        (name) =>
          !this.foreign.has(name) &&
          this.alarms.get(name).tags['clone-alarms:stack'] === id &&
          !abandoned.includes(name),
      );
    if (result.status === 'DELETE_COMPLETE') assert.deepEqual(left, []);
    // Only a composite that holds a clone, or a stranded composite, may fail a Delete.
    for (const failure of isRecoverable ? result.failures.filter((each) => !this.namesStranded(each)) : [])
      assert.notDeepEqual(this.parentsOf(/The clone "(.+?)"/.exec(failure)[1]), []);
  }

  checkForeign() {
    for (const [name, made] of this.foreign) assert.equal(this.alarms.get(name), made, `${name} was changed`);
  }

  private record({ status, failures }, isRecoverable: boolean) {
    count(status);
    if (!isRecoverable) return;
    assert.notEqual(status, 'UPDATE_ROLLBACK_FAILED');
    const expected =
      /Failed on purpose|creation cancelled|no alarm has that name|was not made by this|depends on it|must be replaced|needs the name/;
    assert.deepEqual(
      failures.filter((failure) => !expected.test(failure) && !this.namesStranded(failure)),
      [],
    );
  }

  private namesStranded(failure: string) {
    return this.stranded.has(/Cannot delete "(.+?)".*delete the clone by hand/.exec(failure)?.[1]);
  }

  /** Runs a stack operation until all has come to rest. */
  private operate<T>(operation: Promise<T>, meanwhile: Meanwhile) {
    const [delay, name, threshold] = meanwhile ?? [];
    this.floorsAtObstacle.clear();
    let isOver = false;
    const edit = () => !isOver && typeof this.sources.get(name) === 'number' && this.setSource(name, threshold);
    if (meanwhile) setTimeout(edit, delay);
    return this.sim.run(operation.finally(() => (isOver = true)));
  }

  private isSynced(stack: string) {
    const isAtRest = /^(CREATE|UPDATE|UPDATE_ROLLBACK)_COMPLETE$/.test(this.sim.aws.stacks.get(stack)?.status);
    return isAtRest && this.deployed.get(stack).some(({ keepInSync }) => keepInSync);
  }

  private comeToRest() {
    this.writesAtRest = this.isSynced('A') ? undefined : this.sim.writes();
  }

  /** Without `before`, a pass may have been writing as the deploy began, so a kept clone may have any value. */
  private checkDeployed(
    stack: string,
    before: Map<string, unknown> | undefined,
    sourcesBefore: Map<string, SourceSpec>,
    isDirty: boolean,
  ) {
    const [expected, earlier] = [this.expectedOf(stack), this.expectedOf(stack, sourcesBefore)];
    for (const [name, { value, team }] of expected) {
      assert.ok(this.alarms.get(name) && !this.foreign.has(name), `${name} is missing`);
      if (value === undefined) {
        if (before) assert.equal(this.valueOf(name), before.get(name), name);
        continue;
      }
      this.checkValue(name, [expected.get(name), earlier.get(name)], 'after the deploy');
      assert.equal(this.alarms.get(name).tags.team, team, `the tag of ${name}`);
    }
    if (!isDirty) this.checkNothingElse(stack, expected);
  }

  /** Each earlier clone is as it was, or as its source now makes it. */
  private checkRolledBack(
    stack: string,
    earlierClones: string[],
    before: Map<string, unknown>,
    sourcesBefore: Map<string, SourceSpec>,
    isDirty: boolean,
  ) {
    const [expected, earlier] = [this.expectedOf(stack), this.expectedOf(stack, sourcesBefore)];
    for (const [name, { value }] of expected) {
      if (value === undefined || !earlierClones.includes(name) || this.isBlocked(name, expected)) continue;
      if (this.valueOf(name) !== before.get(name))
        this.checkValue(name, [expected.get(name), earlier.get(name)], 'after the rollback');
    }
    if (!isDirty) this.checkNothingElse(stack, new Map([...expected, ...before]));
  }

  /** Each synced construct has the clones that a deploy would write, but for those that someone else stands in the way of. */
  private checkSynced(stack: string) {
    // A takeover changes the mark before the tags, and a rollback that was kept from its work leaves it so.
    const isHalfTaken = (name: string) =>
      this.halfRolledBack.has(stack) && 'clone-alarms:undo-0' in this.alarms.get(name).tags;
    count('synced');
    for (const spec of this.deployed.get(stack).filter(({ keepInSync }) => keepInSync)) {
      const expected = this.expectedOf(stack, this.sources, [spec]);
      const own = this.alarms
        .names()
        .filter((name) => !isHalfTaken(name))
        .filter(
          (name) => this.isOf(stack, name) && this.alarms.get(name).tags['clone-alarms:resource'].startsWith(spec.id),
        );
      const isTaken = (name: string) => this.alarms.get(name) && !own.includes(name);
      const isStuck = (name: string): boolean => {
        const { value } = expected.get(name);
        const changesKind = this.alarms.get(name) && typeof this.valueOf(name) !== typeof value;
        return (
          isTaken(name) ||
          (changesKind && this.parentsOf(name).some((parent) => !own.includes(parent))) ||
          triggersOf(value).some(isTaken)
        );
      };
      for (const [name, { value }] of expected) {
        if (name.includes('-Any-')) {
          const members = triggersOf(value).filter((member) => own.includes(member));
          assert.deepEqual(
            this.alarms.get(name)?.children.filter((child) => !isHalfTaken(child)),
            members,
            name,
          );
        } else if (value !== undefined && !isStuck(name)) {
          this.checkValue(name, [expected.get(name)], 'after a full pass');
        }
      }
      const extra = own.filter((name) => !expected.has(name));
      assert.deepEqual(
        extra.filter((name) => !this.isHeld(name, extra)),
        [],
      );
    }
  }

  private checkValue(name: string, choices: ExpectedClone[], when: string) {
    const allowed = choices.flatMap((choice) => this.allowedValues(name, choice));
    assert.ok(
      allowed.includes(this.valueOf(name)),
      `${name} is ${this.valueOf(name)} ${when}, not ${allowed.join(' or ')}`,
    );
  }

  private allowedValues(name: string, { value, calibrated }: ExpectedClone): unknown[] {
    if (!calibrated) return [value];
    const { source, isAttached, thresholdWith } = calibrated;
    const { obstacle } = this.surroundings;
    const isObstructed = obstacle === 'unreadable history' || (obstacle === 'deployment' && isAttached);
    const floor = this.floorsBefore.get(name);
    if (isObstructed && floor !== undefined) {
      if (thresholdWith(floor) !== thresholdWith(0)) count('kept its floor');
      return [thresholdWith(floor)];
    }
    if (isObstructed || this.isTroubled) return floorsEverFor(source).map(thresholdWith);
    if (value !== thresholdWith(0)) count('eased');
    return [value];
  }

  private floorsOf(stack: string) {
    return new Map(this.clonesOf(stack).map((name) => [name, floorIn(this.sim.fields(name).AlarmDescription)]));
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
    const children = triggersOf(expected.get(name).value);
    const owner = (each: string) =>
      this.alarms.get(each)?.tags['clone-alarms:seal'] && this.alarms.get(each).tags['clone-alarms:resource'];
    return name.includes('-Any-') || children.some((child) => this.foreign.has(child) || owner(child) !== owner(name));
  }

  private expectedOf(stack: string, sources = this.sources, specs = this.deployed.get(stack) ?? []): Expected {
    return expectedClones(stack, specs, sources, this.tagged);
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
    const isReported = ({ alarm, message }) => alarm === name && message.includes('delete the clone by hand');
    if (this.stranded.has(name) && this.sim.logged('note').some(isReported)) return true;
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
