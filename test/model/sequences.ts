import fc from 'fast-check';
import { World } from './world';

const metricSource = fc.constantFrom('m1', 'm2', 'm3');
const source = fc.constantFrom('m1', 'm2', 'm3', 'c1');
const disambiguator = fc.constantFrom('Rollback', 'Fast');
const cloneName = fc.tuple(source, disambiguator).map((parts) => parts.join('-'));
const stack = fc.constantFrom('A', 'A', 'A', 'A', 'B');

const construct = fc.record({
  id: fc.constantFrom('X', 'Y', 'Z'),
  disambiguator,
  sources: fc.oneof(
    fc.uniqueArray(source, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('prefix' as const, 'tag' as const),
  ),
  percent: fc.constantFrom(50, 80, 100),
  team: fc.constantFrom(undefined, 'red', 'blue'),
  anyAlarm: fc.boolean(),
});

const trouble = fc.record({
  deliveries: fc.constantFrom(1, 1, 1, 2),
  /** Short ones make the work continue in a next invocation. */
  timeoutSeconds: fc.constantFrom(undefined, undefined, undefined, undefined, undefined, undefined, 12, 18),
  /** One in every few of an invocation's reads of CloudFormation is that many changes behind. */
  stale: fc.option(
    fc.record({ every: fc.integer({ min: 3, max: 8 }), first: fc.nat(7), changes: fc.integer({ min: 1, max: 4 }) }),
    { nil: undefined, freq: 2 },
  ),
  faults: fc.array(
    fc.record({
      effect: fc.constantFrom('throttle', 'serverError', 'reset', 'hang', 'busy', 'denied', 'kill', 'refused'),
      after: fc.nat(30),
      lands: fc.boolean(),
    }),
    { maxLength: 2 },
  ),
});

const failure = fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.constant('after' as const), fc.nat(1500));
const constructs = fc.oneof(
  construct.map((one) => [one]),
  fc.uniqueArray(construct, { minLength: 1, maxLength: 2, selector: ({ id }) => id }),
);

const step = fc.oneof(
  { weight: 12, arbitrary: fc.record({ deploy: fc.tuple(stack, constructs, failure), trouble }) },
  { weight: 2, arbitrary: fc.record({ destroy: fc.tuple(stack), trouble }) },
  {
    weight: 2,
    arbitrary: fc.record({
      setSource: fc.tuple(source, fc.oneof(fc.constantFrom(200, 300), fc.tuple(metricSource, metricSource))),
    }),
  },
  fc.record({ deleteSource: fc.tuple(source) }),
  fc.record({ deleteByHand: fc.tuple(cloneName) }),
  fc.record({ editClone: fc.tuple(cloneName, fc.boolean()) }),
  fc.record({ squat: fc.tuple(cloneName) }),
  fc.record({ hold: fc.tuple(cloneName) }),
  fc.record({ wait: fc.tuple(fc.constantFrom(200_000, 3_600_000)) }),
);

function staleness({ every = Infinity, first = -1, changes = 0 } = {}) {
  const reads = new Map<string, number>();
  return ({ accessKey, operation }) => {
    const key = accessKey + operation;
    reads.set(key, (reads.get(key) ?? -1) + 1);
    return reads.get(key) % every === first % every ? changes : 0;
  };
}

export async function play(steps) {
  const world = new World();
  const { aws } = world.sim;
  try {
    for (const name of ['m1', 'm2', 'm3']) world.setSource(name, 100);
    world.setSource('c1', ['m1', 'm2']);
    for (const {
      trouble: { deliveries = 1, timeoutSeconds = undefined, faults = [], stale = undefined } = {},
      ...action
    } of [...steps, { destroy: ['A'] }]) {
      aws.faults.clear();
      for (const fault of faults) aws.faults.inject(fault);
      // A known limit: the late retry of a killed second delivery cannot be told from a rollback that it lands in.
      aws.customResources.deliveries = faults.some(({ effect }) => effect === 'kill') ? 1 : deliveries;
      aws.stacks.staleness = staleness(stale);
      aws.functions.timeoutSeconds = timeoutSeconds;
      const isRecoverable = timeoutSeconds === undefined && faults.every(({ effect }) => effect !== 'refused');
      const [[method, args]] = Object.entries<unknown[]>(action);
      if (method === 'wait') world.sim.pass(args[0] as number);
      else await world[method](...args, isRecoverable);
      world.checkForeign();
      world.sim.pass(1000);
    }
  } finally {
    await world.sim.close();
  }
}

/** Plays random sequences, and throws the shortest that it can find of one that fails. */
export function checkSequences(seed: number, numRuns: number) {
  return fc.assert(fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 12, size: 'max' }), play), {
    seed,
    numRuns,
  });
}
