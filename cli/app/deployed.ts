import type { Stack, Tag } from '@aws-sdk/client-cloudformation';
import { CloudWatchReader } from '../../lambda/aws/alarm-reader';
import type { Aws } from '../../lambda/aws/clients';
import { describeStack, getTemplate, listPhysicalIds } from '../../lambda/aws/stacks';
import { isRecord } from '../input/described';
import { parseTemplate, resourcesOf, type AppStack, type Template } from './assembly';
import { charactersLostFrom, restoreText } from './lost-text';

export const ALARM_TYPE = /^AWS::CloudWatch::(Composite|Log)?Alarm$/;

/** A stack as it stands in the account. */
export interface DeployedStack {
  readonly id: string;
  readonly template: Template;
  readonly parameters: ReadonlyMap<string, string>;
  readonly outputs: ReadonlyMap<string, string>;
  readonly tags: readonly Tag[];
  readonly physicalIds: ReadonlyMap<string, string>;
  /**
   * The values of intrinsics, by their JSON. No API returns the value of an Fn::GetAtt, but a deployed alarm that uses
   * it does.
   */
  readonly knownValues: ReadonlyMap<string, unknown>;
}

export async function readDeployedStack(aws: Aws, stack: AppStack): Promise<DeployedStack | undefined> {
  const described = await describeStack(aws, stack.name);
  const { StackId: id, StackStatus = '', Outputs = [], Tags = [] } = described ?? {};
  // A stack in these states is created from scratch by the next deploy.
  if (!id || /^(ROLLBACK_COMPLETE|DELETE_COMPLETE|REVIEW_IN_PROGRESS)$/.test(StackStatus)) return undefined;
  const template = restoreText(parseTemplate(await getTemplate(aws, id)), stack.template);
  const physicalIds = await listPhysicalIds(aws, id);

  const declared = resourcesOf(template, ALARM_TYPE).filter(([, { Properties }]) =>
    JSON.stringify(Properties).includes('Fn::GetAtt'),
  );
  const alarms = await new CloudWatchReader(aws).named(
    declared.flatMap(([logicalId]) => physicalIds.get(logicalId) ?? []),
  );
  const live = new Map(alarms.map((alarm) => [alarm.name, alarm.definition]));
  return {
    id,
    template,
    tags: Tags,
    physicalIds,
    parameters: parametersOf(described),
    outputs: new Map(Outputs.map(({ OutputKey = '', OutputValue = '' }) => [OutputKey, OutputValue])),
    knownValues: new Map(
      declared.flatMap(([logicalId, { Properties }]) => pairUp(Properties, live.get(physicalIds.get(logicalId) ?? ''))),
    ),
  };
}

export function parametersOf({ Parameters = [] }: Partial<Stack> = {}): Map<string, string> {
  return new Map(Parameters.map((each) => [each.ParameterKey ?? '', each.ResolvedValue ?? each.ParameterValue ?? '']));
}

/** Pairs each intrinsic in an alarm's properties with the value that the live alarm has in its place. */
function pairUp(declared: unknown, live: unknown): [string, unknown][] {
  if (Array.isArray(declared) && Array.isArray(live)) {
    const keyOf = (item: unknown): unknown => (isRecord(item) ? (item.Id ?? item.Name) : undefined);
    return declared.flatMap((item: unknown, index) =>
      pairUp(
        item,
        keyOf(item) === undefined ? live[index] : live.find((other: unknown) => keyOf(other) === keyOf(item)),
      ),
    );
  }
  if (!isRecord(declared) || live === undefined) return [];
  if (isRecord(live)) return Object.entries(declared).flatMap(([field, value]) => pairUp(value, live[field]));
  // restoreText() may have put back a character that was since edited in the app. The live value is then outdated.
  const isRestoredRightly = charactersLostFrom(declared).every((lost) => charactersLostFrom(live).includes(lost));
  return isRestoredRightly ? [[JSON.stringify(declared), live]] : [];
}
