// What can go wrong around the provider during one step.
import fc from 'fast-check';
import type { LocalAws } from '../../local/aws';

export const trouble = fc.record({
  deliveries: fc.constantFrom(1, 1, 1, 2),
  /** Short ones make the work continue in a next invocation. */
  timeoutSeconds: fc.constantFrom(undefined, undefined, undefined, undefined, undefined, undefined, 12, 18),
  /** One in every few of an invocation's reads of CloudFormation is that many changes behind. */
  stale: fc.option(
    fc.record({ every: fc.integer({ min: 3, max: 8 }), first: fc.nat(7), changes: fc.integer({ min: 1, max: 4 }) }),
    { nil: undefined, freq: 2 },
  ),
  /** In turn for each event, the delays after which it arrives: lost, prompt, repeated or late. */
  events: fc.array(fc.constantFrom([], [200], [200], [200], [0, 2500], [7000], [400_000]), {
    minLength: 1,
    maxLength: 4,
  }),
  faults: fc.array(
    fc.record({
      effect: fc.constantFrom('throttle', 'serverError', 'reset', 'hang', 'busy', 'denied', 'kill', 'refused'),
      after: fc.nat(30),
      lands: fc.boolean(),
    }),
    { maxLength: 2 },
  ),
});

function staleness({ every = Infinity, first = -1, changes = 0 } = {}) {
  const reads = new Map<string, number>();
  return ({ accessKey, operation }) => {
    const key = accessKey + operation;
    reads.set(key, (reads.get(key) ?? -1) + 1);
    return reads.get(key) % every === first % every ? changes : 0;
  };
}

/** Returns whether the provider can be expected to get past it all. */
export function stirUp(
  aws: LocalAws,
  { deliveries = 1, timeoutSeconds = undefined, faults = [], stale = undefined, events = [[200]] } = {},
) {
  aws.faults.clear();
  for (const fault of faults) aws.faults.inject(fault);
  // A known limit: the late retry of a killed second delivery cannot be told from a rollback that it lands in.
  aws.customResources.deliveries = faults.some(({ effect }) => effect === 'kill') ? 1 : deliveries;
  aws.stacks.staleness = staleness(stale);
  aws.functions.timeoutSeconds = timeoutSeconds;
  let sent = 0;
  aws.events.delays = () => events[sent++ % events.length];
  return timeoutSeconds === undefined && faults.every(({ effect }) => effect !== 'refused');
}
