import * as v from 'valibot';
import { unique } from '../common/collections';
import { CONSUMER_KINDS } from '../common/deployment';
import { alarmNameOf } from './naming';
import {
  checkAnyAlarmStem,
  checkCalibration,
  checkNaming,
  checkOptions,
  checkSelector,
  checkTags,
  isAlarmName,
} from './option-checks';
import { cannotClone, ProblemsError, type Problem } from '../common/problems';
import { FORMAT_VERSION, MAX_CLONES, mergeOptions, type Request } from './request';

// CloudFormation sends every scalar as a string; a template that the command line reads has them typed.
const text = v.pipe(v.union([v.string(), v.number(), v.boolean()], 'must be text'), v.transform(String));
const number = v.optional(
  v.pipe(
    text,
    v.trim(),
    v.regex(/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, (issue) => `must be a number, but is ${issue.received}`),
    v.transform(Number),
  ),
);
const flag = v.optional(
  v.pipe(
    text,
    v.picklist(['true', 'false'], 'must be true or false'),
    v.transform((value) => value === 'true'),
  ),
);
const texts = v.optional(v.array(text));
const tags = v.optional(v.array(v.object({ key: text, value: v.optional(text, '') })));
const stackAlarms = v.optional(v.array(v.object({ name: text, retained: flag })));

const options = {
  scale: v.optional(
    v.object({
      thresholdMultiplier: number,
      datapointsToAlarmMultiplier: number,
      evaluationPeriodsMultiplier: number,
      anomalyBandMultiplier: number,
      thresholdCeiling: number,
      minPeriod: number,
      neverMiss: flag,
    }),
  ),
  overrides: v.optional(
    v.object({
      threshold: number,
      datapointsToAlarm: number,
      evaluationPeriods: number,
      period: number,
      treatMissingData: v.optional(text),
      actionsEnabled: flag,
    }),
  ),
  alarmDescription: v.optional(text),
  severity: v.optional(text),
};

const requestEntries = {
  ...options,
  disambiguator: text,
  sourceDisambiguator: v.optional(text),
  sources: v.optional(v.array(v.object({ alarm: text, referenced: flag, optional: flag, ...options }))),
  selectors: v.optional(
    v.array(v.object({ namePrefix: v.optional(text), tags, excludeNames: texts, allowEmpty: flag })),
  ),
  allowEmpty: flag,
  calibration: v.optional(v.object({ maxFalseRollbackRate: number, deploymentDuration: number, history: number })),
  actions: v.optional(v.object({ alarm: texts, ok: texts, insufficientData: texts })),
  inheritActions: flag,
  tags,
  inheritTags: flag,
  skipNoGain: flag,
  cloneFunctionArn: v.optional(text),
  keepInSync: flag,
  anyAlarmStem: v.optional(text),
  handles: v.optional(v.array(v.object({ source: text, clone: text }))),
  optionalHandles: texts,
  stackAlarms,
  nestedAlarms: stackAlarms,
  laterAlarms: texts,
  siblings: texts,
  attachments: v.optional(
    v.array(
      v.object({
        kind: v.picklist(CONSUMER_KINDS, 'needs a later release of cdk-clone-alarms'),
        parent: v.optional(text),
        name: v.optional(text),
        stackName: v.optional(text),
        logicalIds: texts,
        metadataKey: v.optional(text),
      }),
    ),
  ),
} satisfies Record<keyof Request, v.GenericSchema>;

const stored = v.object(
  {
    formatVersion: v.pipe(
      text,
      v.value(FORMAT_VERSION, (issue) => `is ${issue.received}, which needs a later release of cdk-clone-alarms`),
    ),
    ...requestEntries,
  },
  'is missing',
);

const schema = v.pipe(
  stored,
  v.transform(({ nestedAlarms, ...request }) =>
    nestedAlarms ? { ...request, stackAlarms: [...(request.stackAlarms ?? []), ...nestedAlarms] } : request,
  ),
);

/** Reads the resource's properties, or throws everything that is wrong with them. */
export function parseRequest(properties: unknown): Request {
  const parsed = v.safeParse(schema, properties);
  if (!parsed.success) {
    throw new ProblemsError(
      parsed.issues.map((issue) => ({ message: `${v.getDotPath(issue) ?? 'The request'} ${issue.message}.` })),
    );
  }
  const problems = checkRequest(parsed.output);
  if (problems.length > 0) throw new ProblemsError(problems);
  return parsed.output;
}

/** For properties that must not fail the request if they are invalid: those of an earlier deploy, or of a Delete. */
export function tryParseRequest(properties: unknown): Request | undefined {
  const parsed = v.safeParse(schema, properties);
  return parsed.success ? parsed.output : undefined;
}

export function checkRequest(request: Request): Problem[] {
  const { sources = [], selectors = [] } = request;
  const ofSet = [
    ...checkNaming(request),
    ...checkOptions(request),
    ...checkCalibration(request.calibration),
    ...checkAnyAlarmStem(request.anyAlarmStem),
    ...checkTags(request.tags ?? []),
    ...selectors.flatMap(checkSelector),
  ];
  if (sources.length + selectors.length === 0 && !request.allowEmpty)
    ofSet.push('There is nothing to clone. Give alarms or selectors.');

  const ofSources = sources.flatMap((source): Problem[] => {
    const name = alarmNameOf(source.alarm);
    if (!isAlarmName(name)) return [cannotClone(name, "that is not an alarm's name or ARN", 'Correct the reference')];
    return checkOptions(mergeOptions(request, source))
      .filter((complaint) => !ofSet.includes(complaint))
      .map((complaint) => cannotClone(name, complaint.replace(/\.$/, ''), 'Correct the options given for it'));
  });
  const named = unique(sources.map(({ alarm }) => alarmNameOf(alarm))).length;
  return [...ofSet.map((message) => ({ message })), ...ofSources, ...checkCount(named)];
}

export function checkCount(clones: number): Problem[] {
  if (clones <= MAX_CLONES) return [];
  const message =
    `${clones} alarms are to be cloned, and one CloneAlarms takes at most ${MAX_CLONES}. ` +
    'Narrow the selectors, or split the sources over several constructs.';
  return [{ message }];
}
