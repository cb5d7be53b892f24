// The writes that one clone needs. Each is preceded by a check that the clone is still ours to write.
import type { AlarmReader } from '../aws/alarm-reader';
import type { AlarmWriter, Check } from '../aws/alarm-writer';
import { mapAll } from '../aws/concurrency';
import { isAbsent, isHeld } from '../aws/errors';
import type { Alarm } from '../core/alarm/alarm';
import { nameTaken, ProblemsError } from '../core/common/problems';
import { quote } from '../core/common/text';
import { ownerTags, type Owner, type Tags } from '../core/ownership/marks';
import { isStaleIn, tagChanges } from '../core/ownership/tags';
import { isUndoRecorded, isUndoTag, undoTags, type OwnedClone } from '../core/ownership/takeover';
import type { Step } from '../core/plan/plan';
import { isReservedTag } from '../core/request/option-checks';
import { STACK_TAG } from '../core/request/request';
import type { OwnershipGuard } from './ownership-guard';

export interface WriteContext {
  readonly owner: Owner;
  readonly reader: AlarmReader;
  readonly writer: AlarmWriter;
  readonly guard: OwnershipGuard;
  /** Throws if CloudFormation no longer wants the write. */
  readonly confirmWanted: () => Promise<void>;
  readonly isPaused?: (name: string) => Promise<boolean>;
}

export async function writeStep(context: WriteContext, step: Omit<Step, 'notes'>): Promise<void> {
  const { definition, tags, takenFrom, sourceName = definition.AlarmName } = step;
  const check = checkFor(context, definition.AlarmName, sourceName, takenFrom?.owner);
  const [present] = step.staleTags ? await context.guard.holdersOf([definition.AlarmName]) : [];
  const presentTags = present ? await context.reader.tagsOf(present) : {};

  // The undo tags are written first, so that no crash leaves a clone that is taken over but cannot be given back.
  if (present && takenFrom?.mayBeUndone && !isUndoRecorded(presentTags, present.name, context.owner)) {
    const undo = undoTags({ ...takenFrom, tags: presentTags }, { owner: context.owner.id, definition, tags });
    await changeTags(context, present, presentTags, { ...undo, [STACK_TAG]: context.owner.stackId }, isUndoTag, check);
  }
  const syncTags = async (): Promise<void> =>
    present && changeTags(context, present, presentTags, tags, isStaleIn(step.staleTags), check);
  // Tags normally go first, as they alone identify a clone whose description was edited. In a takeover they go last, so
  // that they never name the new owner while the mark still names the old one.
  if (!takenFrom) await syncTags();
  if (step.action !== 'none') await context.writer.put(definition, tags, check);
  if (takenFrom) await syncTags();
}

export async function giveBack(context: WriteContext, { owner, definition, tags }: OwnedClone): Promise<void> {
  const check = checkFor(context, definition.AlarmName, definition.AlarmName, owner);
  const [present] = await context.guard.holdersOf([definition.AlarmName]);
  if (!present) return;
  const presentTags = await context.reader.tagsOf(present);
  // In this order a retry can finish the job: the clone is ours, with its undo tags, until the Put.
  await changeTags(context, present, presentTags, tags, (key) => !isReservedTag(key), check);
  await context.writer.put(definition, { [STACK_TAG]: context.owner.stackId }, check);
  await changeTags(context, present, presentTags, {}, isUndoTag, check);
}

/** Once a deploy is past the point of rollback, no takeover will be undone. */
export async function dropUndoTags(context: WriteContext, clone: Alarm): Promise<void> {
  const check = checkFor(context, clone.name, clone.name, clone.owner);
  await changeTags(context, clone, await context.reader.tagsOf(clone), {}, isUndoTag, check);
}

/** Deletes the named clones that are still ours, and returns those that CloudWatch refused because a composite names them. */
export async function deleteClones(context: WriteContext, names: readonly string[]): Promise<string[]> {
  const { owner, guard, writer } = context;
  let tagsRestored = false;
  try {
    await writer.delete(async (lastError) => {
      await context.confirmWanted();
      const paused = await mapAll(names, async (name) => context.isPaused?.(name));
      const unpaused = names.filter((_, index) => !paused[index]);
      // Always a fresh look: another invocation may just have deleted a clone, or given it back to its earlier owner.
      guard.forget(names);
      const ours = (await guard.holdersOf(unpaused)).filter((alarm): alarm is Alarm => alarm?.owner === owner.id);
      // After a hotswap the first release's policy may still apply. It allows the delete by a tag that may have been removed.
      if (lastError === 'denied' && !tagsRestored) {
        for (const alarm of ours) await restoreOwnerTags(context, alarm);
        tagsRestored = true;
      }
      await context.confirmWanted();
      return ours.map(({ name }) => name);
    });
    return [];
  } catch (error) {
    if (!isHeld(error) && !isAbsent(error)) throw error;
    if (names.length === 1) return isHeld(error) ? [...names] : [];
    // One name can fail the whole call, so halve the batch until it is found.
    const half = Math.ceil(names.length / 2);
    return [
      ...(await deleteClones(context, names.slice(0, half))),
      ...(await deleteClones(context, names.slice(half))),
    ];
  }
}

async function restoreOwnerTags({ reader, writer, owner, guard }: WriteContext, alarm: Alarm): Promise<void> {
  if ((await reader.tagsOf(alarm))[STACK_TAG] !== undefined) return;
  // The tag is also missing if the alarm has just been deleted, so check that it is still there.
  guard.forget([alarm.name]);
  if ((await guard.holdersOf([alarm.name]))[0]?.owner !== owner.id) return;
  await writer.tag(alarm.arn, ownerTags(owner, alarm.name));
}

function checkFor(context: WriteContext, name: string, sourceName: string, otherOwner: string | undefined): Check {
  return async (lastError) => {
    await context.confirmWanted();
    // IAM refuses to overwrite another stack's clone, which may have appeared this very moment.
    if (lastError === 'denied') context.guard.forget([name]);
    const [holder] = await context.guard.holdersOf([name]);
    const isOurs = holder?.owner !== undefined && [context.owner.id, otherOwner].includes(holder.owner);
    if (holder && !isOurs) throw new ProblemsError([nameTaken(sourceName, name)]);
    if (await context.isPaused?.(name))
      throw new ProblemsError([{ alarm: name, message: `${quote(name)} is paused.` }]);
    // The reads above can be slow, so confirm again that the write is still wanted.
    await context.confirmWanted();
  };
}

async function changeTags(
  { writer }: WriteContext,
  { arn }: Alarm,
  present: Tags,
  wanted: Tags,
  isUnwanted: (key: string) => boolean,
  check: Check,
): Promise<void> {
  const { changed, removed } = tagChanges(present, wanted, isUnwanted);
  // Removing first stays within the 50 tags.
  if (removed.length > 0) await writer.untag(arn, removed, check);
  if (Object.keys(changed).length > 0) await writer.tag(arn, changed, check);
}
