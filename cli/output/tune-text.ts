import { unique } from '../../lambda/core/common/collections';
import { describeSpan } from '../../lambda/core/replay/sampling';
import type { Scale } from '../../lambda/core/request/request';
import { plural, quote } from '../../lambda/core/common/text';
import { ENOUGH_INCIDENTS, type Candidate, type Tuning } from '../replay/tune';
import { framed } from './notes';
import { table } from './table';
import { colors, plain, wrap } from './terminal';
import { minutes } from './format';

const HEAD = ['Threshold', 'Datapoints', 'Periods', 'Caught\nfirst', 'Median\nlead', 'Total\nlead', 'False\nrollbacks'];

export function tuneText(tuning: Tuning): string {
  const { preview, baseline, best, tradeOff, tried, days, budget } = tuning;
  const incidents = baseline?.score.incidents ?? 0;
  const rows = (incidents > 0 ? tradeOff : []).map((candidate) => ({
    cells: cellsOf(candidate).map(candidate === best ? colors.green : String),
  }));
  const limits = `${plural(budget.maxFalseRollbacks, 'false rollback')} and ${budget.maxMisses} missed`;
  const lines = [
    `Tried ${plural(tried, 'scale')} on ${plural(incidents, 'incident')} in the last ${describeSpan(days * 86_400)}.`,
    ...remarksOn(best ?? baseline).map((line) => colors.yellow(plain(line))),
  ];
  if (incidents < ENOUGH_INCIDENTS) {
    lines.push(
      colors.yellow(
        `That is too few incidents to conclude anything; it takes ${ENOUGH_INCIDENTS}. Try more --days, or more alarms.`,
      ),
    );
  }
  if (best)
    lines.push(
      best.score.totalLeadMinutes > 0
        ? `The most lead time within ${limits}:`
        : `Nothing gains time within ${limits}. The mildest is:`,
    );
  else if (incidents > 0) lines.push(`No scale stays within ${limits}.`);
  return framed(preview, [table(HEAD, rows), wrap(lines.join('\n')), best ? `\n${asCode(best.scale)}` : '']);
}

function cellsOf({ scale, score }: Candidate): string[] {
  const multipliers = [scale.thresholdMultiplier, scale.datapointsToAlarmMultiplier, scale.evaluationPeriodsMultiplier];
  const leads = [score.medianLeadMinutes, score.totalLeadMinutes].map(minutes);
  return [...multipliers.map((value) => `× ${value}`), `${score.caughtFirst}`, ...leads, `${score.falseRollbacks}`];
}

function remarksOn(candidate: Candidate | undefined): string[] {
  const remarks = (candidate?.results ?? []).flatMap(({ clone: { sourceName = '' }, outcome }) =>
    'reason' in outcome
      ? `${quote(sourceName)} is not replayed: ${outcome.reason}.`
      : outcome.warnings.map(({ message }) => `${quote(sourceName)}: ${message}`),
  );
  return unique(remarks);
}

function asCode(scale: Scale): string {
  const fields = (Object.entries(scale) as [string, number | boolean | undefined][]).filter(
    ([, value]) => value !== undefined,
  );
  const lines = fields.map(
    ([name, value]) => `  ${name}: ${name === 'minPeriod' ? `Duration.seconds(${value})` : value},`,
  );
  return ['scale: {', ...lines, '},'].join('\n');
}
