import { cloneNameOf } from '../../../lambda/core/request/naming';
import { isAlarmName } from '../../../lambda/core/request/option-checks';
import { cannotClone, sameCloneName } from '../../../lambda/core/common/problems';
import { MAX_CLONES } from '../../../lambda/core/request/request';
import { cloneResourcesWith, type CloneResource } from '../ordering/clone-resources';
import { withHolders } from '../stacks';
import { conditionOf } from '../rendered';
import type { SourceAlarm } from './source-alarm';

/**
 * What is wrong with a construct's sources, once the app is complete. `inUse` are the alarms whose clones are referred
 * to.
 */
export function checkSources(self: CloneResource, inUse: readonly SourceAlarm[]): string[] {
  const { selectors } = self;
  const sources = self.sources();
  if (sources.length + selectors.length === 0)
    return ['There is nothing to clone. Give alarms or selectors, or call add().'];
  if (sources.length > MAX_CLONES) {
    return [`There are ${sources.length} sources, and one CloneAlarms takes ${MAX_CLONES}. Split them over several.`];
  }
  return [...checkNames(self), ...(selectors.length === 0 ? checkInUse(sources, inUse) : [])];
}

function checkNames(self: CloneResource): string[] {
  const all = cloneResourcesWith(self.resource.stack);
  const claims = new Map<string, { readonly source: string; readonly maker: CloneResource }>();
  const messages: string[] = [];
  // Two conditional constructs or sources may never exist together. If their names do collide, the deploy reports it.
  const isCertain = ({ resource }: CloneResource): boolean => !withHolders(resource).some(conditionOf);
  const earlier = isCertain(self) ? all.slice(0, all.indexOf(self)).filter(isCertain) : [];
  for (const maker of [...earlier, self]) {
    for (const { literalName: source, conditionalIn } of maker.sources()) {
      if (source === undefined) continue;
      const name = cloneNameOf(source, maker.naming);
      const rival = conditionalIn.length === 0 ? claims.get(name) : undefined;
      if (conditionalIn.length === 0) claims.set(name, { source, maker });
      if (maker !== self) continue;
      if (!isAlarmName(source)) {
        messages.push(cannotClone(source, "that is not an alarm's name", 'Correct the reference').message);
      } else if (rival && rival.maker !== self) {
        const cause = `${rival.maker.path} also makes a clone named "${name}"`;
        messages.push(cannotClone(source, cause, 'Give the two constructs different disambiguators').message);
      } else if (rival && rival.source !== source) {
        messages.push(sameCloneName(source, rival.source, name).message);
      }
    }
  }
  return messages;
}

function checkInUse(sources: readonly SourceAlarm[], inUse: readonly SourceAlarm[]): string[] {
  if (inUse.length === 0) return [];
  const known = new Set(sources.flatMap((source) => [source.key, source.label]));
  return inUse
    .filter((alarm) => !known.has(alarm.key) && !known.has(alarm.label))
    .map(
      ({ label }) =>
        cannotClone(label, 'its clone is referred to, but it is not a source', 'Put it in alarms, or add() it').message,
    );
}
