// When a construct is renamed, the new resource takes over the old one's clones. If that deploy is rolled back,
// CloudFormation deletes the new resource and never calls the old one. So each clone's tags record how to undo
// the takeover.
import { isDeepStrictEqual } from 'node:util';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import * as v from 'valibot';
import type { Definition } from '../alarm/definition';
import { unique } from '../common/collections';
import { OWNER_TAG_PREFIX } from '../request/request';
import { ownerInTags, withOwner, type Owner, type Tags } from './marks';

const UNDO_TAG = `${OWNER_TAG_PREFIX}undo-`;

/** The earlier value of each field and tag that the takeover changed, or null if it was absent. */
const undoSchema = v.object({
  owner: v.string(),
  fields: v.record(v.string(), v.unknown()),
  tags: v.record(v.string(), v.nullable(v.string())),
});

export interface OwnedClone {
  readonly owner: string;
  readonly definition: Definition;
  readonly tags: Tags;
}

export function isUndoTag(key: string): boolean {
  return key.startsWith(UNDO_TAG);
}

/** Whether an earlier delivery of this request finished the takeover. Recording it again would lose the old owner's tags. */
export function isUndoRecorded(tags: Tags, cloneName: string, newOwner: Owner): boolean {
  return ownerInTags(tags, cloneName) === newOwner.id && readUndo(tags) !== undefined;
}

/** Tags that record how to get from `after` back to `before`. */
export function undoTags(before: OwnedClone, after: OwnedClone): Tags {
  const undo = {
    owner: before.owner,
    fields: changes(withOwner(before.definition, after.owner), after.definition),
    tags: changes(withoutUndo(before.tags), after.tags),
  };
  const pieces =
    deflateRawSync(JSON.stringify(undo))
      .toString('base64')
      .match(/.{1,256}/g) ?? [];
  return Object.fromEntries(pieces.map((piece, index) => [`${UNDO_TAG}${index}`, piece]));
}

/** The clone as its previous owner had it, if it was taken over. */
export function undone(definition: Definition, tags: Tags): OwnedClone | undefined {
  const undo = readUndo(tags);
  if (!undo) return undefined;
  const restored = { ...patched(definition, undo.fields), AlarmName: definition.AlarmName };
  return {
    owner: undo.owner,
    definition: withOwner(restored, undo.owner),
    tags: patched(withoutUndo(tags), undo.tags),
  };
}

function readUndo(tags: Tags): v.InferOutput<typeof undoSchema> | undefined {
  let encoded = '';
  for (let index = 0; `${UNDO_TAG}${index}` in tags; index++) encoded += tags[`${UNDO_TAG}${index}`];
  try {
    return v.parse(undoSchema, JSON.parse(inflateRawSync(Buffer.from(encoded, 'base64')).toString()));
  } catch {
    return undefined;
  }
}

function withoutUndo(tags: Tags): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !isUndoTag(key)));
}

function changes(before: object, after: object): Record<string, unknown> {
  const [old, now] = [before, after].map((values) => new Map<string, unknown>(Object.entries(values)));
  const keys = unique([...Object.keys(before), ...Object.keys(after)]);
  const changed = keys.filter((key) => !isDeepStrictEqual(old?.get(key), now?.get(key)));
  return Object.fromEntries(changed.map((key) => [key, old?.get(key) ?? null]));
}

function patched<T extends object>(values: T, earlier: Record<string, unknown>): T {
  return Object.fromEntries(Object.entries({ ...values, ...earlier }).filter(([, value]) => value !== null)) as T;
}
