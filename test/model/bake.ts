// Random updates of a stack that bakes, with firings, cancellations and faults. What should happen is worked out from the
// test's own record of the firings and from the stack's events, with none of the provider's code.
import assert from 'node:assert/strict';
import { CfnParameter, CfnResource, Duration, NestedStack } from 'aws-cdk-lib';
import fc from 'fast-check';
import { FAILING_TYPE, SLOW_TYPE } from '../../local/cloudformation/stack';
import type { StackArtifact } from '../../local/cloudformation/template';
import { DEFAULT_QUOTAS } from '../../local/quotas';
import { composite, metricAlarm } from '../support/alarms';
import { clones, synthesize } from '../support/apps';
import { Simulation } from '../support/simulation';
import { stirUp, trouble } from './trouble';
import { outcomes } from './world';

/** "child" is cloned only for the composite "both", which needs "quiet" too and so never fires. */
const SOURCES = ['m1', 'both'];
const WATCHED = ['m1-Rollback'];

/** Seconds that polls, retries and hanging calls may add. It is less than the longer bake, so a wait for that shows. */
const SLACK = 110;
const BAKE_SECONDS = [1, 200, 200];

const update = fc.record({
  /** Without a time the stack has no bake, so that the next update creates one. */
  bakeSeconds: fc.constantFrom(...BAKE_SECONDS, ...BAKE_SECONDS, undefined),
  /** Seconds that the update takes before it comes to the bake. */
  lead: fc.constantFrom(0, 20),
  /** Times are seconds into the update. A firing without a length outlasts the update. */
  firings: fc.array(
    fc.record({
      name: fc.constantFrom('m1-Rollback', 'm1-Rollback', 'child-Rollback', 'm1'),
      at: fc.oneof(fc.integer({ min: 1, max: 230 }), fc.constantFrom(2, 195, 199, 215, 219)),
      length: fc.constantFrom(0.5, 2, 30, undefined),
    }),
    { maxLength: 2 },
  ),
  stop: fc.option(
    fc.record({
      at: fc.integer({ min: 1, max: 100 }),
      by: fc.constantFrom('cancel', 'hasty cancel', 'failure', 'output'),
    }),
    { nil: undefined, freq: 2 },
  ),
  /** For the update's first reads, every status is this many changes behind. */
  staleStart: fc.constantFrom(0, 0, 2, 3),
  historyLag: fc.constantFrom(0, 0, 25_000),
  /** A call that fails all through the update and its rollback. */
  outage: fc.oneof(
    { weight: 6, arbitrary: fc.constant(undefined) },
    fc.constantFrom('DescribeAlarmHistory', 'DescribeStackEvents', 'DescribeStacks'),
  ),
  /** The invocation that makes this poll is lost. */
  lostAtPoll: fc.option(fc.nat(20), { nil: undefined, freq: 2 }),
  timeoutSeconds: fc.constantFrom(undefined, 90),
  trouble,
});

type Update = typeof update extends fc.Arbitrary<infer T> ? T : never;

const synthesized = new Map<string, StackArtifact>();

function artifactFor(isNested: boolean, bakeSeconds: number | undefined): StackArtifact {
  const key = `${isNested} ${bakeSeconds}`;
  if (!synthesized.has(key)) {
    const [artifact] = synthesize((stack) => {
      const [Version, lead] = ['Version', 'Lead'].map((id) => new CfnParameter(stack, id).valueAsString);
      const slow = new CfnResource(stack, 'Slow', { type: SLOW_TYPE, properties: { Version, Seconds: lead } });
      const home = isNested ? new NestedStack(stack, 'Nested') : stack;
      if (isNested) home.node.addDependency(slow);
      const construct = clones(home, SOURCES);
      if (bakeSeconds) construct.attachToStack({ bakeTime: Duration.seconds(bakeSeconds) });
      new CfnResource(home, 'Service', { type: 'Local::Test::Thing', properties: { Version } });
    });
    synthesized.set(key, artifact);
  }
  return structuredClone(synthesized.get(key));
}

class BakeWorld {
  readonly sim = new Simulation({ quotas: DEFAULT_QUOTAS });
  /** When a watched clone entered ALARM. */
  private readonly fired: number[] = [];
  private version = 0;

  constructor(private readonly isNested: boolean) {
    this.sim.seed(
      ...['m1', 'child', 'quiet'].map((name) => metricAlarm(name)),
      composite('both', 'ALARM(child) AND ALARM(quiet)'),
    );
  }

  async create(bakeSeconds: number | undefined) {
    const start = Date.now();
    const { status } = await this.deploy(artifactFor(this.isNested, bakeSeconds), 0);
    assert.deepEqual([status, Date.now() - start < 30_000], ['CREATE_COMPLETE', true], 'The creation waited or failed');
  }

  async update(spec: Update) {
    const { aws } = this.sim;
    const { bakeSeconds, stop, outage, lostAtPoll } = spec;
    const artifact = artifactFor(this.isNested, bakeSeconds);
    if (stop?.by === 'failure') {
      const { Resources } = artifact.template;
      Resources.Failure = { Type: FAILING_TYPE, Properties: { DelayMilliseconds: stop.at * 1000 } };
      (Resources.CloneAlarmsBake?.DependsOn as string[])?.push('Failure');
    }
    // This fails after the bake has succeeded.
    if (stop?.by === 'output') Object.assign(artifact.template, { Outputs: { Broken: { Value: { Ref: 'Nothing' } } } });

    // Lambda gives up on an event after three attempts, so at most two may be lost.
    const faults = spec.trouble.faults
      .filter(({ effect }) => effect !== 'refused')
      .slice(lostAtPoll === undefined ? 0 : 1);
    const loss =
      lostAtPoll === undefined ? [] : [{ operation: 'DescribeAlarmHistory', effect: 'kill', after: lostAtPoll }];
    const lasting = outage ? [{ operation: outage, effect: 'serverError', times: Infinity }] : [];
    // With an outage, an invocation must be long enough to give up by itself.
    const timeoutSeconds = outage ? undefined : spec.timeoutSeconds;
    stirUp(aws, { ...spec.trouble, timeoutSeconds, faults: [...faults, ...loss, ...lasting] });
    aws.alarmHistory.lag = spec.historyLag;
    const { staleness } = aws.stacks;
    // A known limit: without the stack's events, a run of stale statuses cannot be told from a rollback.
    let staleReads = spec.staleStart > 0 && !stop && outage !== 'DescribeStackEvents' ? 8 : 0;
    aws.stacks.staleness = (call) =>
      call.operation === 'DescribeStacks' && staleReads-- > 0 ? spec.staleStart : staleness(call);

    const stack = aws.stacks.get('Test');
    const [firstEvent, firstExchange] = [stack.events.all.length, aws.customResources.exchanges.length];
    const timers = this.schedule(spec);
    const result = await this.deploy(artifact, spec.lead);
    timers.forEach(clearTimeout);
    await this.sim.runFor(1000);

    const timeOf = (pattern: RegExp) =>
      stack.events.all
        .slice(firstEvent)
        .find((event) => event.PhysicalResourceId === stack.id && pattern.test(event.ResourceStatus))
        ?.Timestamp.getTime();
    const [start, rollback, end] = [/^UPDATE_IN/, /ROLLBACK_IN/, /COMPLETE$/].map(timeOf);
    const exchanges = aws.customResources.exchanges.slice(firstExchange);
    const home = aws.stacks.get(exchanges[0]?.event.StackId ?? 'Test');
    const bakeStart = home.events.all
      .find((event) => event.LogicalResourceId === 'CloneAlarmsBake' && event.Timestamp.getTime() >= start)
      ?.Timestamp.getTime();
    const firedUntil = (time: number) => this.fired.some((at) => at > start && at <= time);
    const count = (outcome: string) => outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);

    assert.match(result.status, /^UPDATE_(ROLLBACK_)?COMPLETE$/, result.failures.join('\n'));
    const expected =
      /Failed on purpose|cancelled|Unresolved reference Nothing|entered ALARM|cannot tell whether|has moved on/;
    assert.deepEqual(
      result.failures.filter((failure) => !expected.test(failure) && !failure.endsWith(': ')),
      [],
    );
    if (rollback === undefined) {
      if (!bakeSeconds) return;
      count('baked');
      const bakeEnd = bakeStart + bakeSeconds * 1000;
      assert.ok(!firedUntil(bakeEnd), 'The bake succeeded past a firing');
      assert.ok(end >= bakeEnd, 'The bake was too short');
      assert.ok(end <= bakeEnd + SLACK * 1000, 'The bake was too long');
      assert.ok(!outage || outage === 'DescribeStacks', 'The bake succeeded without seeing the clones');
    } else {
      count(stop ? 'bake stopped' : 'bake failed');
      assert.ok(stop || outage || firedUntil(rollback), `A good update was rolled back: ${result.failures.join()}`);
      // Another resource's failure begins the rollback, though the status may change only later.
      const began = stop?.by === 'failure' ? Math.min(rollback, start + stop.at * 1000) : rollback;
      const isBlindToStop = outage === 'DescribeStacks' && stop?.by === 'failure';
      assert.ok(isBlindToStop || end - began <= SLACK * 1000, `The rollback waited for ${(end - began) / 1000} s`);
    }
  }

  private deploy(artifact: StackArtifact, lead: number) {
    const parameters = { Version: String(++this.version), Lead: String(lead) };
    return this.sim.run(this.sim.aws.stacks.deploy({ ...artifact, parameters }));
  }

  private schedule({ firings, stop }: Update) {
    const { alarms, stacks } = this.sim.aws;
    const after = (seconds: number, action: () => unknown) => setTimeout(action, seconds * 1000);
    const fire = (name: string) => {
      if (WATCHED.includes(name) && alarms.get(name).state !== 'ALARM') this.fired.push(Date.now());
      alarms.setState(name, 'ALARM');
    };
    const cancel = () => {
      const stack = stacks.get('Test');
      if (stack.status === 'UPDATE_IN_PROGRESS') stack.cancelUpdate({ waitsForAnswers: stop.by === 'cancel' });
    };
    return [
      ...firings.flatMap(({ name, at, length }) => [
        after(at, () => fire(name)),
        ...(length ? [after(at + length, () => alarms.setState(name, 'OK'))] : []),
      ]),
      ...(stop?.by.endsWith('cancel') ? [after(stop.at, cancel)] : []),
    ];
  }
}

async function play(isNested: boolean, first: number | undefined, updates: Update[]) {
  const world = new BakeWorld(isNested);
  try {
    await world.create(first);
    for (const each of updates) await world.update(each);
  } finally {
    await world.sim.close();
  }
}

/** Plays random sequences of updates, and throws the shortest that it can find of one that fails. */
export function checkBakes(seed: number, numRuns: number, options = {}) {
  const updates = fc.array(update, { minLength: 1, maxLength: 4, size: 'max' });
  const property = fc.asyncProperty(fc.boolean(), fc.constantFrom(200, undefined), updates, play);
  return fc.assert(property, { seed, numRuns, ...options });
}
