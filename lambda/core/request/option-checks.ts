// The rules for props, shared by the construct, the provider and the command line. Each returns its complaints.
import { MAX_NAME_LENGTH } from './naming';
import { OWNER_TAG_PREFIX, type Calibration, type Naming, type Options, type Selector, type TagPair } from './request';
import { byteLength, quote } from '../common/text';
import { DAY, HOUR } from '../common/time';

export const MISSING_DATA_TREATMENTS = ['missing', 'ignore', 'breaching', 'notBreaching'];
export const SEVERITIES = ['P1', 'P2', 'P3', 'P4'];
export const MAX_ACTIONS = 5;

/** CloudWatch allows 50, and three record the owner. */
export const MAX_TAGS = 47;

/** Leaves room in a name for the longest disambiguator and the number of a part. */
const MAX_STEM_BYTES = 170;

type Rule = readonly [holds: (value: number) => boolean, wanted: string];

const POSITIVE: Rule = [(value) => Number.isFinite(value) && value > 0, 'a positive finite number'];
const FINITE: Rule = [Number.isFinite, 'a finite number'];
const COUNT: Rule = [(value) => Number.isInteger(value) && value >= 1, 'a whole number of at least 1'];
const MINUTES: Rule = [(value) => value > 0 && value % 60 === 0, 'a multiple of 60 seconds'];
const PERIOD: Rule = [isPeriod, '10, 20, 30 or a multiple of 60 seconds'];
const SHARE: Rule = [(value) => value >= 0 && value < 1, 'at least 0 and below 1, such as 0.01 for 1%'];
const DEPLOYMENT: Rule = [(value) => MINUTES[0](value) && value <= DAY, 'a multiple of 60 seconds, up to a day'];
const HISTORY: Rule = [
  (value) => value >= DAY && value <= 455 * DAY,
  'from 1 day (86400 seconds) to the 455 days that CloudWatch keeps',
];

export function isPeriod(seconds: number): boolean {
  return [10, 20, 30].includes(seconds) || (seconds > 0 && seconds % 60 === 0);
}

export function checkOptions({ scale = {}, overrides = {}, severity }: Options): string[] {
  const complaints = [
    ...checkNumber('thresholdMultiplier', scale.thresholdMultiplier, POSITIVE),
    ...checkNumber('datapointsToAlarmMultiplier', scale.datapointsToAlarmMultiplier, POSITIVE),
    ...checkNumber('evaluationPeriodsMultiplier', scale.evaluationPeriodsMultiplier, POSITIVE),
    ...checkNumber('anomalyBandMultiplier', scale.anomalyBandMultiplier, POSITIVE),
    ...checkNumber('thresholdCeiling', scale.thresholdCeiling, FINITE),
    ...checkNumber('minPeriod', scale.minPeriod, MINUTES),
    ...checkNumber('threshold', overrides.threshold, FINITE),
    ...checkNumber('datapointsToAlarm', overrides.datapointsToAlarm, COUNT),
    ...checkNumber('evaluationPeriods', overrides.evaluationPeriods, COUNT),
    ...checkNumber('period', overrides.period, PERIOD),
    ...checkChoice('treatMissingData', overrides.treatMissingData, MISSING_DATA_TREATMENTS),
    ...checkChoice('severity', severity, SEVERITIES),
  ];
  for (const name of ['thresholdMultiplier', 'anomalyBandMultiplier'] as const) {
    if (scale.neverMiss && (scale[name] ?? 1) > 1) {
      complaints.push(`neverMiss cannot hold with ${name} ${scale[name]}. Use at most 1, or drop neverMiss.`);
    }
  }
  if ((overrides.datapointsToAlarm ?? 0) > (overrides.evaluationPeriods ?? Infinity)) {
    complaints.push('datapointsToAlarm is above evaluationPeriods, so the clone could never fire. Lower it.');
  }
  return complaints;
}

export function checkCalibration({ maxFalseRollbackRate, deploymentDuration, history }: Calibration = {}): string[] {
  // A deployment is known to have been good only an hour after its end.
  const needed = (deploymentDuration ?? 0) + 2 * HOUR;
  const tooShort = `A history of ${history} seconds holds no good deployments of ${deploymentDuration} seconds. Make history at least ${needed} seconds, or shorten deploymentDuration.`;
  return [
    ...(deploymentDuration !== undefined && history !== undefined && history < needed ? [tooShort] : []),
    ...checkNumber('maxFalseRollbackRate', maxFalseRollbackRate, SHARE),
    ...checkNumber('deploymentDuration', deploymentDuration, DEPLOYMENT),
    ...checkNumber('history', history, HISTORY),
  ];
}

export function checkNaming({ disambiguator, sourceDisambiguator }: Naming): string[] {
  const complaints: string[] = [];
  // The disambiguator goes into an IAM resource pattern, where * and ? would be wildcards.
  if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(disambiguator ?? '')) {
    complaints.push(
      `disambiguator must be 1 to 64 letters, digits, "_", "." or "-", starting with a letter or digit, ` +
        `but is ${quote(disambiguator)}. Use a word such as "Rollback".`,
    );
  }
  if (sourceDisambiguator !== undefined && !isAlarmName(sourceDisambiguator)) {
    complaints.push(
      `sourceDisambiguator must be the end of the sources' names, such as "Critical", but is ${quote(sourceDisambiguator)}.`,
    );
  }
  if (sourceDisambiguator === disambiguator) {
    complaints.push("disambiguator equals sourceDisambiguator, so a clone would have its source's name. Change one.");
  }
  return complaints;
}

export function checkAnyAlarmStem(stem: string | undefined): string[] {
  if (stem === undefined || (isAlarmName(stem) && byteLength(stem) <= MAX_STEM_BYTES)) return [];
  return [`anyAlarmPrefix must be 1 to ${MAX_STEM_BYTES} bytes of printable text, but is ${quote(stem)}.`];
}

export function checkSelector({ namePrefix, tags = [] }: Selector): string[] {
  if (namePrefix && !isAlarmName(namePrefix)) {
    return [`namePrefix ${quote(namePrefix)} cannot start an alarm's name. Use at most 255 printable characters.`];
  }
  return tags.some(({ key }) => key === '') ? ['A selector has a tag with an empty key. Name the tag.'] : [];
}

export function checkTags(tags: readonly TagPair[]): string[] {
  const complaints = tags.flatMap(({ key, value }) => {
    if (isReservedTag(key)) return [`The tag key ${quote(key)} has a reserved prefix. Rename the tag.`];
    if (key.length >= 1 && key.length <= 128 && value.length <= 256) return [];
    return [`The tag ${quote(key)} needs a key of 1 to 128 characters and a value of at most 256.`];
  });
  if (tags.length > MAX_TAGS) complaints.push(`A clone takes ${MAX_TAGS} tags, not ${tags.length}. Remove some.`);
  return complaints;
}

export function isReservedTag(key: string): boolean {
  return key.toLowerCase().startsWith('aws:') || key.startsWith(OWNER_TAG_PREFIX);
}

export function isAlarmName(text: string): boolean {
  const characters = [...text];
  const printable = characters.every((character) => character >= ' ' && character !== '\x7f');
  return printable && characters.length >= 1 && characters.length <= MAX_NAME_LENGTH;
}

function checkNumber(name: string, value: number | undefined, [holds, wanted]: Rule): string[] {
  return value === undefined || holds(value) ? [] : [`${name} must be ${wanted}, but is ${value}.`];
}

function checkChoice(name: string, value: string | undefined, choices: string[]): string[] {
  if (value === undefined || choices.includes(value)) return [];
  return [`${name} must be one of ${choices.join(', ')}, but is ${quote(value)}.`];
}
