import fc from 'fast-check';
import { stirUp, trouble } from './trouble';
import { World } from './world';

const metricSource = fc.constantFrom('m1', 'm2', 'm3');
const source = fc.constantFrom('m1', 'm2', 'm3', 'c1');
const disambiguator = fc.constantFrom('Rollback', 'Fast');
const cloneName = fc.tuple(source, disambiguator).map((parts) => parts.join('-'));
const stack = fc.constantFrom('A', 'A', 'A', 'A', 'B');

const plainConstruct = {
  id: fc.constantFrom('X', 'Y', 'Z'),
  disambiguator,
  sources: fc.oneof(
    fc.uniqueArray(source, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('prefix' as const, 'tag' as const),
  ),
  percent: fc.constantFrom(50, 80, 100),
  team: fc.constantFrom(undefined, 'red', 'blue'),
  anyAlarm: fc.boolean(),
  keepInSync: fc.constantFrom(false, true, true),
};

const constructWithExtras = {
  ...plainConstruct,
  isCalibrated: fc.constantFrom(false, true, true, true, true),
  isAttached: fc.boolean(),
  hasFunction: fc.constantFrom(false, false, true),
};

const failure = fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.constant('after' as const), fc.nat(1500));
const constructs = (construct) =>
  fc.oneof(
    construct.map((one) => [one]),
    fc.uniqueArray(construct, { minLength: 1, maxLength: 2, selector: ({ id }) => id }),
  );

/** After a change outside the stacks, the next step comes this much later, in the midst of any pass. */
const pause = fc.constantFrom(0, 330, 1000, 1000, 5000, 60_000);
/** A pass that hangs in this call is still there when the next step's deploy has begun to write. */
const stall = fc.constantFrom(undefined, undefined, 'DescribeAlarms', 'PutMetricAlarm', 'PutMetricAlarm');
const outside = (change: object) => fc.record({ ...change, trouble, pause, stall });
const meanwhile = fc.option(fc.tuple(fc.nat(12_000), metricSource, fc.constantFrom(400, 500)), {
  nil: undefined,
  freq: 2,
});

const steps = (construct) => [
  {
    weight: 12,
    arbitrary: fc.record({ deploy: fc.tuple(stack, constructs(fc.record(construct)), failure), trouble, meanwhile }),
  },
  { weight: 2, arbitrary: fc.record({ destroy: fc.tuple(stack), trouble, meanwhile }) },
  {
    weight: 4,
    arbitrary: outside({
      setSource: fc.tuple(source, fc.oneof(fc.constantFrom(200, 300), fc.tuple(metricSource, metricSource))),
    }),
  },
  outside({ deleteSource: fc.tuple(source) }),
  outside({ toggleTag: fc.tuple(source) }),
  outside({ deleteByHand: fc.tuple(cloneName) }),
  outside({ editClone: fc.tuple(cloneName, fc.boolean()) }),
  outside({ squat: fc.tuple(cloneName) }),
  outside({ hold: fc.tuple(cloneName) }),
  { weight: 2, arbitrary: fc.record({ schedule: fc.tuple() }) },
  fc.record({ wait: fc.tuple(fc.constantFrom(200_000, 3_600_000)) }),
];

const calibrationSteps = [
  { weight: 4, arbitrary: outside({ setSource: fc.tuple(metricSource, fc.constantFrom(100, 200, 300)) }) },
  { weight: 3, arbitrary: fc.record({ schedule: fc.tuple() }) },
  {
    weight: 4,
    arbitrary: fc.record({ obstruct: fc.tuple(fc.constantFrom('none', 'unreadable history', 'deployment')) }),
  },
  { weight: 2, arbitrary: outside({ fire: fc.tuple(cloneName) }) },
];

/** Without this, few sequences would get as far as a calibrated clone that is deployed. */
const calibratedStart = fc.record({
  deploy: fc.tuple(
    fc.constant('A'),
    fc.tuple(fc.record({ ...constructWithExtras, isCalibrated: fc.constant(true), percent: fc.constantFrom(50, 80) })),
    fc.constant(undefined),
  ),
});

const sequenceOf = (choices, maxLength: number) =>
  fc.array(fc.oneof(...choices), { minLength: 1, maxLength, size: 'max' });
const sequence = fc.oneof(
  { weight: 2, arbitrary: sequenceOf(steps(plainConstruct), 12) },
  fc
    .tuple(calibratedStart, sequenceOf([...steps(constructWithExtras), ...calibrationSteps], 11))
    .map(([first, rest]) => [first, ...rest]),
);

async function play(steps) {
  const world = new World();
  try {
    for (const name of ['m1', 'm2', 'm3']) world.setSource(name, 100);
    world.setSource('c1', ['m1', 'm2']);
    for (const { trouble, pause = 1000, stall, meanwhile, ...action } of [
      ...steps,
      { schedule: [] },
      { destroy: ['A'] },
    ]) {
      const [[method, args]] = Object.entries<unknown[]>(action);
      // A known limit: a name that is taken between a pass's look and its write is overwritten.
      if (['squat', 'schedule', 'obstruct'].includes(method) || args[0] === 'B') await world.sim.run();
      const isRecoverable = stirUp(world.sim.aws, trouble);
      world.isTroubled = !isRecoverable || trouble?.faults.length > 0 || trouble?.stale !== undefined;
      if (stall) world.sim.aws.faults.inject({ operation: stall, effect: 'hang' });
      await world[method](...args, isRecoverable, meanwhile);
      await world.wait(pause);
      world.checkForeign();
    }
  } finally {
    await world.sim.close();
  }
}

/** Plays random sequences, and throws the shortest that it can find of one that fails. */
export function checkSequences(seed: number, numRuns: number) {
  return fc.assert(fc.asyncProperty(sequence, play), {
    seed,
    numRuns,
  });
}
