// Turns props into parts of the request, and checks whatever in them is not a token.
import { Token } from 'aws-cdk-lib';
import {
  checkAnyAlarmStem,
  checkCalibration,
  checkNaming,
  checkOptions,
  checkSelector,
} from '../../../lambda/core/request/option-checks';
import { CALIBRATION_DEFAULTS } from '../../../lambda/core/request/request';
import type { Calibration, Naming, Options, Selector, TagPair } from '../../../lambda/core/request/request';
import type { CloneOptions } from '../../clone-options';
import type { AlarmSelector, CalibrationOptions, CloneAlarmsProps } from '../../props';

/** The props that are checked and converted for the request. */
export interface Settings {
  readonly naming: Naming;
  readonly options: Options;
  readonly selectors: readonly Selector[];
  readonly calibration?: Calibration;
  readonly anyAlarmPrefix?: string;
}

export function settingsOf(props: CloneAlarmsProps): Settings {
  const { disambiguator, sourceDisambiguator, selectors = [], calibration, anyAlarmPrefix } = props;
  return {
    naming: { disambiguator, sourceDisambiguator },
    options: toOptions(props),
    selectors: selectors.map(toSelector),
    calibration: calibration && toCalibration(calibration),
    anyAlarmPrefix,
  };
}

export function checkSettings({ naming, options, selectors, calibration = {}, anyAlarmPrefix }: Settings): string[] {
  return [
    ...checkLiteralNaming(naming),
    ...checkKnownOptions(options),
    ...checkCalibration(withoutTokens(calibration)),
    ...(Token.isUnresolved(anyAlarmPrefix) ? [] : checkAnyAlarmStem(anyAlarmPrefix)),
    ...selectors.flatMap((selector) => checkSelector(withoutTokens(selector))),
  ];
}

export function toOptions({ scale, overrides, alarmDescription, severity }: CloneOptions): Options {
  return {
    scale: scale && { ...scale, minPeriod: scale.minPeriod?.toSeconds() },
    overrides: overrides && { ...overrides, period: overrides.period?.toSeconds() },
    alarmDescription,
    severity,
  };
}

/** The defaults are written out, as an empty object might not survive CloudFormation. */
function toCalibration({ maxFalseRollbackRate, deploymentDuration, history }: CalibrationOptions): Calibration {
  return {
    maxFalseRollbackRate: maxFalseRollbackRate ?? CALIBRATION_DEFAULTS.maxFalseRollbackRate,
    deploymentDuration: deploymentDuration?.toSeconds({ integral: false }) ?? CALIBRATION_DEFAULTS.deploymentDuration,
    history: history?.toSeconds({ integral: false }) ?? CALIBRATION_DEFAULTS.history,
  };
}

function toSelector({ namePrefix, tags, excludeNames, allowEmpty }: AlarmSelector): Selector {
  return { namePrefix, tags: toTagPairs(tags ?? {}), excludeNames, allowEmpty };
}

export function toTagPairs(tags: Record<string, string>): TagPair[] | undefined {
  const pairs = Object.entries(tags).map(([key, value]) => ({ key, value }));
  return nonEmpty(pairs.sort((left, right) => (left.key < right.key ? -1 : 1)));
}

export function nonEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

export function checkKnownOptions({ scale = {}, overrides = {}, severity }: Options): string[] {
  return checkOptions({
    scale: withoutTokens(scale),
    overrides: withoutTokens(overrides),
    ...withoutTokens({ severity }),
  });
}

function checkLiteralNaming(naming: Naming): string[] {
  const tokens = Object.entries(naming).filter(([, value]) => Token.isUnresolved(value));
  if (tokens.length === 0) return checkNaming(naming);
  return tokens.map(
    ([prop]) => `${prop} is a token, but names and permissions are derived from it at synthesis. Use a literal.`,
  );
}

function withoutTokens<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => !Token.isUnresolved(value))) as Partial<T>;
}
