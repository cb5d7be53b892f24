// What is made of the clone function's replies.
import { tidy } from '../alarm/alarm';
import { isComposite, type Definition } from '../alarm/definition';
import { checkFields } from '../alarm/validate';
import { cannotClone, type Problem } from '../common/problems';
import { tryParseRule } from '../syntax/rule/parse';
import { printRule } from '../syntax/rule/print';
import { mapReferences, namesIn } from '../syntax/rule/references';
import type { Remark } from './operation';
import { keepsOriginal, type Proposal, type Proposals } from './propose';
import { skipped } from './select';

/** For one source: the clone, null to skip it, or why the function gave no answer. */
export type Revision = { readonly clone: Record<string, unknown> | null } | { readonly failure: string };

export function revise(proposals: Proposals, revisions: ReadonlyMap<string, Revision>): Proposals {
  const proposed = new Map<string, Proposal>();
  const refused = new Map<string, Problem>(proposals.refused);
  const remarks: Remark[] = [];
  const sourceOfSkipped = new Map<string, string>();
  const refuse = (name: string, fault: string): void =>
    void refused.set(name, cannotClone(name, `the clone function ${fault}`, 'Correct the function'));

  for (const [name, proposal] of proposals.proposed) {
    const revision = revisions.get(name) ?? { failure: 'was not called' };
    if ('failure' in revision) {
      refuse(name, revision.failure);
    } else if (revision.clone === null) {
      sourceOfSkipped.set(proposal.definition.AlarmName, name);
      remarks.push(skipped(name, 'the clone function returned nothing for it'));
    } else {
      const definition = tidy(revision.clone as Definition);
      const fault = checkRevision(definition, proposal.definition);
      if (fault) refuse(name, fault);
      else proposed.set(name, pointAtSources({ ...proposal, definition }, sourceOfSkipped));
    }
  }
  return { proposed, refused, remarks };
}

/** The rules between fields are checked later, as for any clone. */
function checkRevision(clone: Definition, proposed: Definition): string | undefined {
  if (clone.AlarmName !== proposed.AlarmName) return 'changed AlarmName, which must stay as proposed';
  if ('Tags' in clone) return 'returned Tags, which come from Tags.of() alone';
  if (isComposite(clone) !== isComposite(proposed)) return 'changed the kind of alarm';
  const fault = checkFields(clone);
  return fault && `returned a clone in which ${fault}`;
}

/** A composite whose child was skipped watches that child's original. */
function pointAtSources(proposal: Proposal, sourceOfSkipped: ReadonlyMap<string, string>): Proposal {
  const rule = isComposite(proposal.definition) ? tryParseRule(proposal.definition.AlarmRule) : undefined;
  const originals = rule ? namesIn(rule).flatMap((name) => sourceOfSkipped.get(name) ?? []) : [];
  if (!rule || originals.length === 0) return proposal;
  const rewritten = mapReferences(rule, (child) => {
    const name = sourceOfSkipped.get(child.name);
    return name === undefined ? child : { name };
  });
  return {
    ...proposal,
    definition: { ...proposal.definition, AlarmRule: printRule(rewritten) },
    notes: [...proposal.notes, ...originals.map(keepsOriginal)],
  };
}
