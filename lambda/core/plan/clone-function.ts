// Checks the clone function's replies, and puts them in place of the proposed clones.
import { tidy } from '../alarm/alarm';
import { isComposite, type Definition } from '../alarm/definition';
import { checkFields } from '../alarm/validate';
import { cannotClone } from '../common/problems';
import { tryParseRule } from '../syntax/rule/parse';
import { printRule } from '../syntax/rule/print';
import { mapReferences, namesIn } from '../syntax/rule/references';
import type { Clone, Draft } from './draft';
import { keepsOriginal } from './propose';
import { skipped } from './select';

/** For one source: the clone, null to skip it, or why the function gave no answer. */
export type CloneFunctionReply = { readonly clone: Record<string, unknown> | null } | { readonly failure: string };

export function applyCloneFunction(draft: Draft, replies: ReadonlyMap<string, CloneFunctionReply>): Draft {
  const clones = new Map<string, Clone>();
  const refused = new Map(draft.refused);
  const notes = [...draft.notes];
  const sourceOfSkipped = new Map<string, string>();
  const refuse = (name: string, fault: string): void =>
    void refused.set(name, cannotClone(name, `the clone function ${fault}`, 'Correct the function'));

  for (const [name, clone] of draft.clones) {
    const reply = replies.get(name) ?? { failure: 'was not called' };
    if ('failure' in reply) {
      refuse(name, reply.failure);
    } else if (reply.clone === null) {
      sourceOfSkipped.set(clone.definition.AlarmName, name);
      notes.push(skipped(name, 'the clone function returned nothing for it'));
    } else {
      const definition = tidy(reply.clone as Definition);
      const fault = checkReply(definition, clone.definition);
      if (fault) refuse(name, fault);
      else clones.set(name, pointAtSources({ ...clone, definition }, sourceOfSkipped));
    }
  }
  return { ...draft, clones, refused, notes };
}

/** The rules between fields are checked later, as for any clone. */
function checkReply(clone: Definition, proposed: Definition): string | undefined {
  if (clone.AlarmName !== proposed.AlarmName) return 'changed AlarmName, which must stay as proposed';
  if ('Tags' in clone) return 'returned Tags, which come from Tags.of() alone';
  if (isComposite(clone) !== isComposite(proposed)) return 'changed the kind of alarm';
  const fault = checkFields(clone);
  return fault && `returned a clone in which ${fault}`;
}

/** A composite whose child was skipped watches that child's original. */
function pointAtSources(clone: Clone, sourceOfSkipped: ReadonlyMap<string, string>): Clone {
  const rule = isComposite(clone.definition) ? tryParseRule(clone.definition.AlarmRule) : undefined;
  const originals = rule ? namesIn(rule).flatMap((name) => sourceOfSkipped.get(name) ?? []) : [];
  if (!rule || originals.length === 0) return clone;
  const rewritten = mapReferences(rule, (child) => {
    const name = sourceOfSkipped.get(child.name);
    return name === undefined ? child : { name };
  });
  return {
    ...clone,
    definition: { ...clone.definition, AlarmRule: printRule(rewritten) },
    notes: [...clone.notes, ...originals.map(keepsOriginal)],
  };
}
