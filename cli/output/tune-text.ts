import { percent } from '../../lambda/core/calibration/report';
import { plural, quote } from '../../lambda/core/common/text';
import { describeSpan } from '../../lambda/core/common/time';
import type { Scale } from '../../lambda/core/request/request';
import { totalsOf } from '../replay/backtest';
import { loosest } from '../tune/scales';
import type { Tuning } from '../tune/tune';
import { framedReplay, resultsTable } from './backtest-text';
import { headline } from './findings';
import { chargeFor, listed, minutes } from './format';
import { colors, plain, wrap } from './terminal';

export function tuneText(tuning: Tuning): string {
  const { preview, settings, tuned, scales } = tuning;
  const opening = [...verdict(tuning), ...gains(tuning)];
  const fitted =
    scales.size > 0
      ? [`The table is for the days that the options were fitted to, so expect worse. ${headline(tuned, settings)}`]
      : [];
  const closing = [...fitted, ...onCommonScale(tuning), chargeFor(tuning)];
  const text = framedReplay(preview, [wrap(opening.join('\n')), ...resultsTable(tuned), wrap(closing.join('\n'))]);
  return scales.size > 0 ? `${text}\n\n${asCalls(tuning)}` : text;
}

/** The rate on the days that the search had not seen, which is the best guess for the days to come. */
function verdict({ doubts, check, settings, scales }: Tuning): string[] {
  const unseen = `the last ${describeSpan(check.range.end - check.range.start)}, which the search had not seen`;
  const score = `On ${unseen}, its choice rolled back ${percent(check.falseRollbackRate ?? 0)} of good deployments, on a budget of ${percent(settings.maxFalseRollbackRate)}.`;
  return [
    ...(scales.size > 0 && check.falseRollbackRate !== undefined ? [colors.bold(score)] : []),
    ...(doubts.length > 0
      ? doubts.map((doubt) => colors.yellow(`Not conclusive: ${plain(doubt)}`))
      : [colors.green('The result is conclusive.')]),
  ];
}

function gains({ tuned, scales }: Tuning): string[] {
  const chosen = tuned.results.filter(({ clone }) => scales.has(clone.sourceName ?? ''));
  if (chosen.length === 0) return [];
  const idle = chosen.filter(({ clone }) => clone.notes.some(({ code }) => code === 'no-gain'));
  const { incidents, caughtFirst, medianLeadMinutes } = totalsOf(chosen);
  const lead =
    incidents === 0
      ? 'The history holds no incident to measure a lead on.'
      : `They fired first in ${caughtFirst} of ${plural(incidents, 'incident')}, with a median lead of ${minutes(medianLeadMinutes)}.`;
  const names = plain(
    listed(
      idle.map(({ clone }) => quote(clone.sourceName ?? '')),
      10,
    ),
  );
  return [
    `${chosen.length - idle.length} of ${plural(chosen.length, 'choice')} can fire before the source. ${lead}`,
    ...(idle.length > 0
      ? [
          colors.yellow(
            `The other ${idle.length === 1 ? 'choice gains' : `${idle.length} gain`} nothing, as the metric leaves no room: ${names}.`,
          ),
        ]
      : []),
  ];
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
