import type { AlarmReader } from '../lambda/aws/alarm-reader';
import type { Aws } from '../lambda/aws/clients';
import { mapAll } from '../lambda/aws/concurrency';
import type { Definition } from '../lambda/core/alarm/definition';
import type { CloneCalibration, SetCalibration } from '../lambda/core/calibration/report';
import { note, type Note } from '../lambda/core/common/notes';
import type { Problem } from '../lambda/core/common/problems';
import { plural } from '../lambda/core/common/text';
import { ownerOf, withoutMark, type Tags } from '../lambda/core/ownership/marks';
import { isStaleIn, tagChanges, withoutReserved } from '../lambda/core/ownership/tags';
import type { Draft } from '../lambda/core/plan/draft';
import type { Operation } from '../lambda/core/plan/operation';
import { heldMessage, type Step } from '../lambda/core/plan/plan';
import type { Coverage } from '../lambda/core/scaling/coverage';
import type { HistoryOptions } from '../lambda/survey/calibrate';
import { surveyDeploy } from '../lambda/survey/survey';
import { asGetTemplateReturns } from './app/lost-text';
import { changesBetween, type Change } from './changes';
import type { Place } from './place';

/** The owner of the clones in a preview that has no deployed stack. */
export const UNKNOWN_OWNER = ownerOf('preview', 'preview');

export interface PreviewedClone {
  /** Absent for the composites of anyAlarm(). */
  readonly sourceName?: string;
  readonly source?: Definition;
  readonly definition: Definition;
  readonly tags: Tags;
  /** `unknown` where it depends on something that could not be resolved or run. */
  readonly action: Step['action'] | 'unknown';
  /** What an update changes. */
  readonly changes: readonly Change[];
  readonly calibration?: CloneCalibration;
  readonly coverage?: Coverage;
  readonly notes: readonly Note[];
  /** Cloned only for a composite, so it rolls nothing back by itself. */
  readonly childOnly: boolean;
}

export type HistoryReading = Pick<HistoryOptions, 'onMeasured'>;

/** What a deploy of one CloneAlarms would do. */
export interface Preview {
  /** The stack and logical id, for a resource of an app. */
  readonly resource?: string;
  readonly place?: Place;
  readonly aws: Aws;
  readonly clones: readonly PreviewedClone[];
  readonly deletions: readonly string[];
  readonly notes: readonly Note[];
  readonly problems: readonly Problem[];
  /** What could not be resolved or previewed. */
  readonly caveats: readonly string[];
  /** Whether a caveat may hide a change. */
  readonly isIncomplete?: boolean;
  readonly draft?: Draft;
}

export function emptyPreview(aws: Aws, resource?: string): Preview {
  return { resource, aws, clones: [], deletions: [], notes: [], problems: [], caveats: [] };
}

/** Runs the provider's own survey, and stops short of its writes. Without `history`, calibration moves no clone. */
export async function previewOf(
  aws: Aws,
  reader: AlarmReader,
  operation: Operation,
  history?: HistoryReading,
): Promise<Preview> {
  const { plan, existing, draft } = await surveyDeploy(reader, operation, undefined, history && { aws, ...history });
  const isOwnerKnown = operation.owner !== UNKNOWN_OWNER;
  const clones = await mapAll(plan.steps, async (step): Promise<PreviewedClone> => {
    const { sourceName, coverage, notes, calibration } = step;
    const present = existing.get(step.definition.AlarmName);
    const changes = [
      ...(present?.definition && step.action === 'update' ? changesBetween(present.definition, step.definition) : []),
      ...(isOwnerKnown && present && step.staleTags ? changedTags(step, await reader.tagsOf(present)) : []),
    ];
    return {
      ...(isOwnerKnown ? { definition: step.definition, tags: step.tags } : withoutOwner(step)),
      sourceName,
      coverage,
      calibration,
      notes,
      source: sourceName === undefined ? undefined : existing.get(sourceName)?.definition,
      action: step.action === 'none' && changes.length > 0 ? 'update' : step.action,
      changes,
      childOnly: sourceName !== undefined && !draft.sources.has(sourceName),
    };
  });
  const held = plan.held.map((each) => ({ alarm: each.name, ...note('clone-held', heldMessage(each)) }));
  return {
    ...emptyPreview(aws),
    clones,
    // Without an owner there is no telling which other clones are this resource's.
    deletions: isOwnerKnown ? plan.deletions.map(({ AlarmName }) => AlarmName) : [],
    notes: [...plan.notes, ...(isOwnerKnown ? held : [])],
    problems: plan.problems,
    caveats: draft.calibration ? uncalibrated(draft.calibration) : [],
    draft,
  };
}

/** The provider's role may read what these credentials cannot. */
function uncalibrated({ clones }: SetCalibration): string[] {
  const unread = [...clones.values()].filter(({ cause }) => cause === 'unreadable').length;
  if (unread === 0) return [];
  return [
    `The history of ${plural(unread, 'alarm')} could not be read. A deploy that can read it may calibrate them otherwise.`,
  ];
}

export function hasChanges({ clones, deletions, isIncomplete = false }: Preview): boolean {
  return isIncomplete || deletions.length > 0 || clones.some(({ action }) => action !== 'none');
}

function changedTags(step: Step, present: Tags): Change[] {
  const isRemoved = isStaleIn(step.staleTags);
  const { changed, removed } = tagChanges(present, step.tags, (key) => isRemoved(asGetTemplateReturns(key)));
  return [...Object.keys(changed), ...removed].map((key) => ({
    field: `Tags.${key}`,
    from: present[key],
    to: changed[key],
  }));
}

function withoutOwner({ definition, tags }: Step): Pick<Step, 'definition' | 'tags'> {
  return {
    definition: { ...definition, AlarmDescription: withoutMark(definition.AlarmDescription ?? '') || undefined },
    tags: withoutReserved(tags),
  };
}
