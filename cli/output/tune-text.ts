import { percent } from '../../lambda/core/calibration/report';
import { quote } from '../../lambda/core/common/text';
import { describeSpan } from '../../lambda/core/replay/sampling';
import type { Scale } from '../../lambda/core/request/request';
import { loosest } from '../tune/scales';
import type { Tuning } from '../tune/tune';
import { framedReplay, resultsTable } from './backtest-text';
import { headline } from './findings';
import { chargeFor } from './format';
import { colors, plain, wrap } from './terminal';

export function tuneText(tuning: Tuning): string {
  const { preview, settings, tuned, scales, metricsRequested } = tuning;
  const lines = [...verdict(tuning), ...onCommonScale(tuning), chargeFor(metricsRequested)];
  const opening = scales.size > 0 ? `${headline(tuned, settings)} That is with the options below.` : '';
  const text = framedReplay(preview, [wrap(opening), ...resultsTable(tuned), wrap(lines.join('\n'))]);
  return scales.size > 0 ? `${text}\n\n${asCalls(tuning)}` : text;
}

function verdict({ doubts, check, settings }: Tuning): string[] {
  if (doubts.length > 0) return doubts.map((doubt) => colors.yellow(`Not conclusive: ${plain(doubt)}`));
  const unseen = `the last ${describeSpan(check.range.end - check.range.start)}, which the search had not seen`;
  const rates = `${percent(check.falseRollbackRate ?? 0)} on a budget of ${percent(settings.maxFalseRollbackRate)}`;
  return [colors.green(`Conclusive: on ${unseen}, its choice rolled back ${rates}.`)];
}

function onCommonScale({ best, heldBackBy, scales }: Tuning): string[] {
  if (scales.size < 2) return [];
  const others = loosest([...scales].flatMap(([name, scale]) => (heldBackBy.includes(name) ? [] : scale)));
  if (heldBackBy.length === 0)
    return [best ? `One scale would do for all: ${asCode(best.scale)}` : 'No common scale stays within the limits.'];
  return [
    `A common scale is held back by ${plain(heldBackBy.map(quote).join(', '))}. The others could share ${asCode(others)}`,
  ];
}

/** Never wrapped, so that it can be pasted. */
function asCalls({ scales, preview }: Tuning): string {
  const calls = [...scales].map(([name, scale]) => {
    const [id, alarm] = [`Tuned-${name}`, name].map((text) => plain(quote(text)));
    return `rollback.add(Alarm.fromAlarmName(this, ${id}, ${alarm}), {\n  scale: ${asCode(scale)},\n});`;
  });
  const ofApp = [
    '// For an alarm that the app defines, pass its construct in place of the import.',
    "// add() replaces a source's own options, so carry over any others that it has.",
  ];
  return [...(preview.resource === undefined ? [] : ofApp), ...calls].join('\n');
}

function asCode(scale: Scale): string {
  const fields = (Object.entries(scale) as [string, number | boolean | undefined][])
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${name === 'minPeriod' ? `Duration.seconds(${value})` : value}`);
  return `{ ${fields.join(', ')} }`;
}
