import { InvalidArgumentError, Option, type Command } from 'commander';
import { DAY, HOUR } from '../lambda/core/common/time';
import { parseIsoTime } from '../lambda/core/ownership/pause';
import { MISSING_DATA_TREATMENTS, SEVERITIES } from '../lambda/core/request/option-checks';
import type { Calibration, Overrides, Request, Scale, TagPair } from '../lambda/core/request/request';

export interface SourceFlags extends Scale, Omit<Overrides, 'actionsEnabled'> {
  readonly app?: string;
  readonly stack?: string[];
  readonly parameter?: TagPair[];
  readonly alarm?: string[];
  readonly namePrefix?: string[];
  readonly tag?: TagPair[];
  readonly excludeName?: string[];
  readonly allowEmpty?: boolean;
  readonly fromFile?: string;
  readonly disambiguator: string;
  readonly sourceDisambiguator?: string;
  readonly actionsEnabled?: string;
  readonly alarmDescription?: string;
  readonly severity?: string;
  readonly inheritActions?: boolean;
  readonly inheritTags?: boolean;
  readonly skipNoGain?: boolean;
  readonly calibrate?: boolean;
  readonly maxFalseRollbackRate?: number;
  readonly deploymentMinutes?: number;
  readonly days?: number;
  readonly profile?: string;
  readonly region?: string;
  readonly json?: boolean;
}

export interface ReplayFlags extends SourceFlags {
  readonly leadWindow: number;
  readonly maxMisses?: number;
  readonly maxFalseRollbacks?: number;
}

export interface StatusFlags extends Pick<
  SourceFlags,
  'app' | 'stack' | 'alarm' | 'namePrefix' | 'tag' | 'excludeName' | 'allowEmpty' | 'profile' | 'region' | 'json'
> {
  readonly disambiguator?: string;
  /** How many seconds ago the status begins, or the time itself. */
  readonly since: number | Date;
  readonly failOnAlarm?: boolean;
  readonly html?: string;
}

const SECONDS_IN: Readonly<Record<string, number>> = { s: 1, m: 60, h: HOUR, d: DAY, w: 7 * DAY };

function since(text: string): number | Date {
  const [, amount, unit = ''] =
    /^(\d+(?:\.\d+)?) ?(s|m|h|d|w|secs?|mins?|minutes?|hours?|days?|weeks?)$/.exec(text) ?? [];
  // The output writes a space before the time, and a person will paste that.
  const time = parseIsoTime(text.replace(' ', 'T'));
  const ago = time === undefined ? Number(amount) * (SECONDS_IN[unit.charAt(0)] ?? NaN) : (Date.now() - time) / 1000;
  if (Number.isNaN(ago))
    throw new InvalidArgumentError('It must be a span such as 90m, 6h or 7d, or a time such as 2027-01-31T18:00Z.');
  if (ago <= 0 || ago > 30 * DAY)
    throw new InvalidArgumentError('It must be within the last 30 days, as CloudWatch keeps no older alarm history.');
  return time === undefined ? ago : new Date(time);
}

function number(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text)))
    throw new InvalidArgumentError('It must be a number, such as 0.8.');
  return Number(text);
}

export function count(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 0 or more.');
  return Number(text);
}

function days(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 455))
    throw new InvalidArgumentError('It must be above 0 and at most 455, as CloudWatch keeps no more.');
  return Number(text);
}

function share(text: string): number {
  const value = text.endsWith('%') ? Number(`${text.slice(0, -1)}e-2`) : Number(text);
  if (text.trim() === '' || !(value >= 0 && value < 1))
    throw new InvalidArgumentError('It must be at least 0 and below 1, such as 0.01 or 1%.');
  return value;
}

function deploymentMinutes(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > 1440)
    throw new InvalidArgumentError('It must be a whole number from 1 to 1440.');
  return Number(text);
}

function texts(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function pairs(text: string, earlier: TagPair[] = []): TagPair[] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('It must be KEY=VALUE.');
  return [...earlier, { key: text.slice(0, at), value: text.slice(at + 1) }];
}

/** The flags that stand for the construct's props. They conflict with --app, whose templates give the props. */
function propOptions(): Record<string, Option[]> {
  return {
    'Sources (those that take a name can be repeated):': [
      new Option('--alarm <name>', 'an alarm, by name or ARN').argParser(texts),
      new Option('--name-prefix <prefix>', 'the alarms whose names start with this').argParser(texts),
      new Option('--tag <key=value>', 'the alarms that have this tag').argParser(pairs),
      new Option('--exclude-name <name>', 'an alarm that a prefix, tag or file must not select').argParser(texts),
      new Option('--allow-empty', 'let a prefix or tag match nothing'),
    ],
    "The construct's props:": [
      new Option('--disambiguator <word>', "the end of the clones' names").default('Rollback'),
      new Option('--source-disambiguator <word>', "the end of the sources' names, to be replaced"),
      new Option('--threshold-multiplier <n>', 'below 1 is more sensitive').argParser(number),
      new Option('--datapoints-to-alarm-multiplier <n>', 'scales M of "M of N"').argParser(number),
      new Option('--evaluation-periods-multiplier <n>', 'scales N (default: as M)').argParser(number),
      new Option('--anomaly-band-multiplier <n>', "scales an anomaly band's width").argParser(number),
      new Option('--threshold-ceiling <n>', 'the value of perfect health').argParser(number),
      new Option('--min-period <seconds>', 'the shortest period to use').argParser(number),
      new Option('--never-miss', 'fire whenever the source does'),
      new Option('--threshold <n>', 'an absolute threshold').argParser(number),
      new Option('--datapoints-to-alarm <n>', 'an absolute M').argParser(number),
      new Option('--evaluation-periods <n>', 'an absolute N').argParser(number),
      new Option('--period <seconds>', 'an absolute period').argParser(number),
      new Option('--treat-missing-data <how>', 'how gaps count').choices(MISSING_DATA_TREATMENTS),
      new Option('--actions-enabled <flag>', 'whether actions run').choices(['true', 'false']),
      new Option('--alarm-description <text>', 'may use {sourceName} and {sourceDescription}'),
      new Option('--severity <level>', "the description's marker").choices(SEVERITIES),
      new Option('--inherit-actions', "copy the sources' actions"),
      new Option('--inherit-tags', "copy the sources' tags"),
      new Option('--skip-no-gain', 'leave out clones that fire exactly when their sources do'),
    ],
  };
}

export function addSourceFlags(command: Command): Command {
  command
    .optionsGroup('Where to look:')
    .option('--app <folder>', 'the CloneAlarms of a synthesized app, usually cdk.out')
    .option('--stack <pattern>', 'with --app, only these stacks, as "cdk deploy" takes them (repeatable)', texts)
    .option('--parameter <key=value>', "with --app, a template parameter's value (repeatable)", pairs)
    .option('--from-file <file>', 'read alarms from saved "aws cloudwatch describe-alarms" output, or - for stdin')
    .option('--profile <name>', 'the AWS profile')
    .option('--region <region>', 'the AWS Region');
  for (const [group, options] of Object.entries(propOptions())) {
    for (const option of options) command.addOption(option.helpGroup(group).conflicts('app'));
  }
  return command.optionsGroup('Options:').option('--json', 'print JSON');
}

export function addStatusFlags(command: Command): Command {
  return command
    .optionsGroup('Which clones (by default all; each flag that takes a name can be repeated):')
    .option('--stack <pattern>', 'those of these deployed stacks, by name, path or wildcard', texts)
    .option('--app <folder>', "those of a synthesized app's stacks, usually cdk.out")
    .option('--alarm <name>', 'the clone of this source, or this clone, by name or ARN', texts)
    .option('--name-prefix <prefix>', "those whose name, or whose source's name, starts with this", texts)
    .option('--tag <key=value>', 'those whose source has this tag', pairs)
    .option('--exclude-name <name>', 'not this clone, or not the clone of this source', texts)
    .option('--disambiguator <word>', 'those whose name ends in this')
    .option('--allow-empty', 'let a flag match nothing, and let --fail-on-alarm pass with no clones')
    .optionsGroup('Options:')
    .addOption(
      new Option('--since <when>', 'show firings since then: 90m, 6h, 7d or an ISO 8601 time')
        .argParser(since)
        .default(DAY, '1d'),
    )
    .option('--fail-on-alarm', 'exit with 0 only if no clone would stop a deployment now')
    .option('--json', 'print JSON')
    .option('--html <file>', 'write a page with a chart of each firing')
    .option('--profile <name>', 'the AWS profile')
    .option('--region <region>', 'the AWS Region');
}

export function calibrateOption(): Option {
  return new Option('--calibrate', 'ease the clones until their history is within the budget').conflicts('app');
}

/** The flags for the fields of the `calibration` prop. `rate` is the help text of --max-false-rollback-rate. */
export function calibrationOptions(rate: string): Option[] {
  return [
    new Option('--max-false-rollback-rate <share>', rate).argParser(share),
    new Option('--deployment-minutes <n>', 'how long a deployment is watched (default: 30)').argParser(
      deploymentMinutes,
    ),
    new Option('--days <n>', 'the history to replay (default: 14)').argParser(days),
  ];
}

export function addOptions(command: Command, options: readonly Option[]): Command {
  return options.reduce((result, option) => result.addOption(option), command);
}

/** The `calibration` prop, with only the fields whose flags were given. */
export function calibrationOf({ maxFalseRollbackRate, deploymentMinutes, days }: SourceFlags): Calibration {
  return {
    ...(maxFalseRollbackRate !== undefined && { maxFalseRollbackRate }),
    ...(deploymentMinutes !== undefined && { deploymentDuration: deploymentMinutes * 60 }),
    ...(days !== undefined && { history: Math.round(days * DAY) }),
  };
}

export function addReplayFlags(command: Command, rate: string): Command {
  return addOptions(addSourceFlags(command), calibrationOptions(rate)).option(
    '--lead-window <minutes>',
    'a clone that fires earlier than this before an incident fired alone',
    count,
    60,
  );
}

export function asFlag(prop: string): string {
  return `--${prop.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The request that a CloneAlarms with these props would send. */
export function requestOf(flags: SourceFlags): Request {
  const isNarrowed = flags.alarm !== undefined || flags.namePrefix !== undefined;
  const prefixes = flags.namePrefix ?? (flags.tag || (flags.fromFile && !isNarrowed) ? [undefined] : []);
  const { thresholdMultiplier, datapointsToAlarmMultiplier, evaluationPeriodsMultiplier, anomalyBandMultiplier } =
    flags;
  const {
    thresholdCeiling,
    minPeriod,
    neverMiss,
    threshold,
    datapointsToAlarm,
    evaluationPeriods,
    period,
    treatMissingData,
  } = flags;
  const actionsEnabled = flags.actionsEnabled === undefined ? undefined : flags.actionsEnabled === 'true';
  return {
    disambiguator: flags.disambiguator,
    sourceDisambiguator: flags.sourceDisambiguator,
    sources: flags.alarm?.map((alarm) => ({ alarm })),
    selectors: prefixes.map((namePrefix) => ({
      namePrefix,
      tags: flags.tag,
      excludeNames: flags.excludeName,
      allowEmpty: flags.allowEmpty,
    })),
    scale: {
      thresholdMultiplier,
      datapointsToAlarmMultiplier,
      evaluationPeriodsMultiplier,
      anomalyBandMultiplier,
      thresholdCeiling,
      minPeriod,
      neverMiss,
    },
    overrides: { threshold, datapointsToAlarm, evaluationPeriods, period, treatMissingData, actionsEnabled },
    alarmDescription: flags.alarmDescription,
    severity: flags.severity,
    inheritActions: flags.inheritActions,
    inheritTags: flags.inheritTags,
    skipNoGain: flags.skipNoGain,
    calibration: flags.calibrate ? calibrationOf(flags) : undefined,
  };
}
