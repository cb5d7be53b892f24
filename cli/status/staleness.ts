// Compares clones with what their stack's deployed template asks for, by running the provider's own planning.
import { groupBy } from '../../lambda/core/common/collections';
import { ProblemsError } from '../../lambda/core/common/problems';
import { quote } from '../../lambda/core/common/text';
import { alarmNameOf, matchesName } from '../../lambda/core/request/naming';
import type { Source } from '../../lambda/core/request/request';
import { surveyDeploy } from '../../lambda/survey/survey';
import { asGetTemplateReturns } from '../app/lost-text';
import { placeholdersIn } from '../app/resolver';
import { changesBetween, describeChange } from '../changes';
import { MemoryReader } from '../input/readers';
import type { Account } from './account';
import type { Clone, Inventory } from './clones';
import { REFRESH } from './findings';
import type { Resource } from './stacks';

/** These fields have no bearing on when an alarm fires, and may rest on values that the template does not give. */
const IGNORED_FIELDS = /Action|Description/;

export interface Difference {
  readonly name: string;
  readonly sourceName?: string;
  readonly isMissing: boolean;
  readonly message: string;
}

/** Makes no call. It finds nothing if the clones depend on a clone function or on an option that is not resolved. */
export async function compareWithTemplate(
  { alarms }: Account,
  inventory: Inventory,
  { owner, request }: Resource,
): Promise<Difference[]> {
  const { sources = [], selectors = [], scale, overrides } = request;
  const withOwnOptions = sources.filter((source) => source.scale ?? source.overrides);
  if (request.cloneFunctionArn || placeholdersIn([scale, overrides, withOwnOptions]).length > 0) return [];

  // Tags are not read, so the selectors are replaced by the sources that have a clone now.
  const named = groupBy(sources, ({ alarm }) => asGetTemplateReturns(alarmNameOf(alarm)));
  const asSource = (clone: Clone): Source[] => {
    const { sourceName: alarm = '' } = clone;
    const [entry] = named.get(asGetTemplateReturns(alarm)) ?? [];
    const isChild = inventory.parentsOf(clone).some(({ isAnyAlarm }) => !isAnyAlarm);
    const isSelected = selectors.some((selector) => !selector.tags?.length && matchesName(alarm, selector, request));
    return entry || isSelected || !isChild ? [{ ...entry, alarm }] : [];
  };
  const own = inventory.clones.filter((clone) => clone.owner === owner.id && clone.alarm);
  const wanted = [...sources.map((each) => ({ ...each, alarm: alarmNameOf(each.alarm) })), ...own.flatMap(asSource)];
  const narrowed = { sources: wanted.filter(({ alarm }) => alarms.has(alarm)), selectors: [], anyAlarmStem: undefined };
  const operation = { owner, phase: 'update', isNewStack: true, request: { ...request, ...narrowed } } as const;
  const survey = await surveyDeploy(new MemoryReader([...alarms.values()]), operation).catch((error: unknown) => {
    if (!(error instanceof ProblemsError)) throw error;
  });

  const remedy = request.keepInSync
    ? "keepInSync puts that right, unless the clone is paused. If it lasts, read the provider's log."
    : REFRESH;
  return (survey?.plan.steps ?? []).flatMap(({ definition, sourceName = '' }): Difference[] => {
    const { AlarmName: name } = definition;
    const present = alarms.get(name)?.definition;
    if (!present)
      return [
        {
          name,
          sourceName,
          isMissing: true,
          message: `${quote(sourceName)} has no clone, so it guards nothing. ${remedy}`,
        },
      ];
    const changes = changesBetween(present, definition).filter(({ field }) => !IGNORED_FIELDS.test(field));
    const message = `The clone differs from what its source and its stack ask for: ${changes.map(describeChange).join(', ')}. ${remedy}`;
    return changes.length > 0 ? [{ name, sourceName, isMissing: false, message }] : [];
  });
}
