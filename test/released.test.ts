// What programs written against any release rely on. These lists only ever grow.
import { NOTE_CODES } from '../lambda/core/common/notes';
import { alarmFrom, metricAlarm, PROMQL } from './support/alarms';
import { clones, synthesize } from './support/apps';
import { serve } from './support/cli';

const local = serve();
const words = (text: string) => text.trim().split(/\s+/);
const missing = (released: string, present: readonly string[]) =>
  words(released).filter((each) => !present.includes(each));

/** "a.b" for each field. A list counts as its items. */
function fieldsIn(value, prefix = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsIn(item, prefix));
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [prefix + key, ...fieldsIn(value[key], `${prefix}${key}.`)]);
}

const SOURCE_FLAGS = `
  --app= --stack= --parameter= --from-file= --profile= --region= --alarm= --name-prefix= --tag= --exclude-name=
  --allow-empty --disambiguator= --source-disambiguator= --threshold-multiplier= --datapoints-to-alarm-multiplier=
  --evaluation-periods-multiplier= --anomaly-band-multiplier= --threshold-ceiling= --min-period= --never-miss
  --threshold= --datapoints-to-alarm= --evaluation-periods= --period= --treat-missing-data= --actions-enabled=
  --alarm-description= --severity= --inherit-actions --inherit-tags --json`;
const HISTORY_FLAGS = `${SOURCE_FLAGS} --days= --max-false-rollback-rate= --deployment-minutes=`;
const REPLAY_FLAGS = `${HISTORY_FLAGS} --lead-window= --max-misses= --max-false-rollbacks=`;

test.each([
  ['plan', `${HISTORY_FLAGS} --calibrate --fail-on-change`],
  ['backtest', `${REPLAY_FLAGS} --calibrate --html=`],
  ['tune', REPLAY_FLAGS],
])('%s keeps its flags, and which of them take a value', async (command, released) => {
  const { stdout } = await local.cli([command, '--help']);
  const present = [...stdout.matchAll(/^ {2}(--[\w-]+)( <)?/gm)].map(([, flag, value]) => flag + (value ? '=' : ''));
  expect(missing(released, present)).toEqual([]);
});

const COMMON_FIELDS = `
  clones.resource clones.sourceName clones.definition.AlarmName clones.coverage clones.notes.code clones.notes.message
  clones.monthlyCost notes.code notes.message problems caveats`;
const REPLAY_FIELDS = `${COMMON_FIELDS}
  clones.from clones.to clones.resolutionSeconds clones.sourceFirings clones.cloneFirings clones.leadMinutes
  clones.missed clones.falseRollbacks clones.shareInAlarm clones.warnings clones.notReplayed`;
const scoreIn = (parent: string) =>
  words('incidents caughtFirst missed falseRollbacks totalLeadMinutes medianLeadMinutes')
    .map((field) => `${parent}.${field}`)
    .join(' ');

test.each([
  [
    ['plan'],
    `${COMMON_FIELDS} clones.action supportingAlarms.definition supportingAlarms.action deletions monthlyCost`,
  ],
  [['backtest', '--days', '1'], `${REPLAY_FIELDS} ${scoreIn('totals')} totals.replayed totals.notReplayed`],
  [
    ['tune', '--days', '1'],
    `${REPLAY_FIELDS} tunings.resource tunings.conclusive tunings.best.scale tunings.tradeOff.scale
    ${scoreIn('tunings.best')} ${scoreIn('tunings.tradeOff')}`,
  ],
])('%j keeps its JSON fields', async (command, released) => {
  for (const alarm of [metricAlarm('a'), alarmFrom('Sum > 0, 1 of 1 x 60'), PROMQL]) local.aws.alarms.seed(alarm);
  const now = Math.floor(Date.now() / 60_000) * 60;
  const samples = Array.from({ length: 600 }, (_, ago) => [now - ago * 60, ago > 100 && ago < 130 ? 150 : 10]);
  local.aws.metrics.publish({ Namespace: 'App', MetricName: 'Load' }, samples as never);
  const selectors = [{ namePrefix: 'none-', allowEmpty: true }];
  const [{ folder }] = synthesize((stack) => clones(stack, ['a', 'source', 'promql'], { selectors }).anyAlarm());
  expect(missing(released, fieldsIn(await local.json(...command, '--app', folder)))).toEqual([]);
});

const CALIBRATED_FIELDS = `
  clones.calibration.eased clones.calibration.cause clones.calibration.askedFalseRollbackRate
  clones.calibration.falseRollbackRate ${numbersIn('clones.calibration.asked')} ${numbersIn('clones.calibration.written')}`;
const SCORED_FIELDS = 'clones.falseRollbackRate clones.childOnly clones.secondsWithData';
const ratesIn = (parent: string) => `${parent}.falseRollbackRate ${parent}.goodDeployments ${parent}.secondsWithData`;

function numbersIn(parent: string) {
  return `${parent}.threshold ${parent}.datapoints ${parent}.evaluationPeriods ${parent}.period`;
}

test.each([
  [
    ['plan'],
    `${CALIBRATED_FIELDS} calibrations.resource calibrations.maxFalseRollbackRate
    calibrations.deploymentDuration calibrations.history calibrations.askedFalseRollbackRate
    calibrations.falseRollbackRate calibrations.metricsRequested calibrations.historyCost`,
  ],
  [
    ['backtest', '--days', '4'],
    `${CALIBRATED_FIELDS} ${SCORED_FIELDS} ${ratesIn('totals')} totals.metricsRequested totals.historyCost
    sets.resource ${ratesIn('sets')}`,
  ],
  [
    ['tune', '--days', '4'],
    `${SCORED_FIELDS} metricsRequested historyCost tunings.doubts tunings.maxFalseRollbackRate ${ratesIn('tunings')}
    tunings.check.from tunings.check.to ${ratesIn('tunings.check')} tunings.alarms.scale tunings.alarms.sourceName
    tunings.alarms.falseRollbackRate tunings.best.falseRollbackRate tunings.heldBackBy
    tunings.tradeOff.falseRollbackRate`,
  ],
])('%j keeps the JSON fields that came with calibration', async (command, released) => {
  local.aws.alarms.seed(metricAlarm('a'));
  const now = Math.floor(Date.now() / 60_000) * 60;
  const samples = Array.from({ length: 5 * 1440 }, (_, ago) => [now - ago * 60, ago > 300 && ago < 330 ? 150 : 10]);
  local.aws.metrics.publish({ Namespace: 'App', MetricName: 'Load' }, samples as never);
  const [{ folder }] = synthesize((stack) => clones(stack, ['a'], { calibration: {} }));
  const present = fieldsIn(await local.json(...command, '--app', folder));
  expect(missing(released, present)).toEqual([]);
});

test('every note code is kept', () => {
  const released = `
    threshold-zero threshold-negative threshold-binary threshold-absent threshold-ceiling threshold-out-of-reach
    threshold-follows-period band-not-scaled pending-period-absent period-kept-unasked period-kept-shortest
    period-kept-long period-kept-cadence period-kept-min-period period-kept-any-or-none period-kept-extreme
    period-kept-missing-breaches period-kept-low-samples period-kept-wall-clock period-kept-anomaly
    period-kept-insights period-kept-underivable period-kept-never-miss period-kept-override period-min-period
    period-needs-data single-datapoint datapoints-lowered-to-window datapoints-lowered-to-source
    datapoints-lowered-never-miss window-limit window-raised override-ignored warm-up composite-keeps-original
    action-not-inherited action-needs-permission description-cut source-vanished source-skipped selector-empty
    clone-held clone-adopted rollback-incomplete
    threshold-silence threshold-fleet threshold-small-count period-kept-small-count period-kept-spikes
    period-kept-zero period-kept-gaps period-publishing-interval datapoints-raised-to-two datapoints-fill-window
    window-kept-silence no-gain long-window calibration-rate calibration-eased calibration-skipped
    calibration-unreadable calibration-too-slow calibration-over-budget calibration-judged-singly`;
  expect(missing(released, NOTE_CODES)).toEqual([]);
});
