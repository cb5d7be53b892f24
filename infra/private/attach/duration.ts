import { Annotations, Token } from 'aws-cdk-lib';
import type { MetricDefinition } from '../../../lambda/core/alarm/definition';
import { numbersOf } from '../../../lambda/core/alarm/numbers';
import { quote } from '../../../lambda/core/common/text';
import { mergeOptions, type Options } from '../../../lambda/core/request/request';
import { scaleAlarm } from '../../../lambda/core/scaling';
import { SourceResources } from '../ordering/source-resources';
import type { Templates } from '../ordering/templates';
import type { Properties } from '../rendered';
import { isIntrinsic, outlineOf } from '../rendered-text';
import type { CloneSet } from './clone-set';
import { membersOf } from './members';

const NAMES_SHOWN = 3;

/**
 * Warns if a clone needs longer to fire than the `seconds` for which `subject` watches. Only the app's alarms are
 * known.
 */
export function checkDuration(set: CloneSet, subject: string, seconds: number, templates: Templates): void {
  const selected = new SourceResources(set.clones, templates).matches.flat();
  const optionsByAlarm = new Map([
    ...selected.map((resource) => [resource, set.options] as const),
    ...membersOf(set, templates).flatMap(({ resource, source }) =>
      resource ? [[resource, mergeOptions(set.options, set.ownOptionsOf(source))] as const] : [],
    ),
  ]);
  const slow = [...optionsByAlarm].flatMap(([resource, options]) => {
    const properties = templates.propertiesOf(resource);
    const needed = secondsToFire(properties, options);
    const label = typeof properties.AlarmName === 'string' ? properties.AlarmName : resource.node.path;
    return needed >= seconds ? [`the clone of ${quote(label)} needs ${inWords(needed)}`] : [];
  });
  if (slow.length === 0 && seconds > 0) return;
  const more = slow.length > NAMES_SHOWN ? ` and ${slow.length - NAMES_SHOWN} more are too slow` : '';
  const detail = slow.length === 0 ? '' : `: ${slow.slice(0, NAMES_SHOWN).join(', ')}${more}`;
  Annotations.of(set.scope).addWarningV2(
    'cdk-clone-alarms:deploymentTooShort',
    `${subject} watches the clones for ${inWords(seconds)}, which is too short for them to fire${detail}. ` +
      'Make the deployment or its bake time longer, or lower scale.datapointsToAlarmMultiplier.',
  );
}

/** How long a breach lasts before the clone fires. NaN for an alarm whose numbers only the deploy knows. */
function secondsToFire(properties: Properties, options: Options): number {
  const asText = (_: string, value: unknown): unknown => (isIntrinsic(value) ? outlineOf(value) : value);
  const alarm = JSON.parse(JSON.stringify({ AlarmName: '', ...properties }, asText)) as MetricDefinition;
  const isKnown = !Object.values({ ...options.scale, ...options.overrides }).some((each) => Token.isUnresolved(each));
  if (!isKnown || typeof alarm.EvaluationPeriods !== 'number') return NaN;
  const numbers = numbersOf(scaleAlarm(alarm, options).value);
  return numbers ? numbers.datapoints * numbers.period : NaN;
}

function inWords(seconds: number): string {
  return seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
}
