// The import path `cdk-clone-alarms/clone-function`. It loads nothing, so a handler stays small.
import type { Definition } from '../core/alarm/definition';

/** An alarm in the shape of PutMetricAlarm's or PutCompositeAlarm's input, less `Tags`. */
export type AlarmDefinition = AnyField<Definition>;

/** Lets a handler read and set either kind's fields without telling the kinds apart first. */
type AnyField<Kinds> = (Kinds extends unknown ? (kind: Partial<Kinds>) => void : never) extends (all: infer All) => void
  ? All & { AlarmName: string }
  : never;

/** One source, and the clone that the multipliers and overrides make of it. */
export interface CloneCandidate {
  readonly source: AlarmDefinition;
  readonly clone: AlarmDefinition;
}

/** The clone to write, or nothing to skip the source. */
export type CloneResult = AlarmDefinition | null | undefined | void;

/** The Lambda handler that the provider calls. */
export type CloneHandler = (event: {
  readonly alarms: readonly CloneCandidate[];
}) => Promise<{ clones: (AlarmDefinition | null)[] }>;

/** Makes a Lambda handler of a function that changes one clone. */
export function cloneHandler(change: (candidate: CloneCandidate) => CloneResult | Promise<CloneResult>): CloneHandler {
  const changeOne = async (candidate: CloneCandidate): Promise<AlarmDefinition | null> => {
    const name = JSON.stringify(candidate.source.AlarmName);
    try {
      const clone = (await change(candidate)) ?? null;
      // JSON would turn NaN into null, and the field would silently go missing.
      const [field] = Object.entries(clone ?? {}).find(([, value]) => Number.isNaN(value)) ?? [];
      if (field) throw new Error(`${field} is NaN`);
      return clone;
    } catch (error) {
      throw new Error(`At ${name}: ${error instanceof Error ? error.message : String(error)}`, { cause: error });
    }
  };
  return async ({ alarms }) => ({ clones: await Promise.all(alarms.map(changeOne)) });
}
