/** Programs match on these, so a code keeps its name and meaning. Each has an entry in docs/scaling.md. */
export const NOTE_CODES = [
  'threshold-zero',
  'threshold-negative',
  'threshold-binary',
  'threshold-absent',
  'threshold-ceiling',
  'threshold-silence',
  'threshold-fleet',
  'threshold-small-count',
  'threshold-out-of-reach',
  'threshold-follows-period',
  'band-not-scaled',
  'pending-period-absent',
  'period-kept-unasked',
  'period-kept-shortest',
  'period-kept-long',
  'period-kept-cadence',
  'period-kept-min-period',
  'period-kept-any-or-none',
  'period-kept-small-count',
  'period-kept-extreme',
  'period-kept-spikes',
  'period-kept-zero',
  'period-kept-gaps',
  'period-kept-missing-breaches',
  'period-kept-low-samples',
  'period-kept-wall-clock',
  'period-kept-anomaly',
  'period-kept-insights',
  'period-kept-underivable',
  'period-kept-never-miss',
  'period-kept-override',
  'period-min-period',
  'period-publishing-interval',
  'period-needs-data',
  'single-datapoint',
  'datapoints-lowered-to-window',
  'datapoints-lowered-to-source',
  'datapoints-lowered-never-miss',
  'datapoints-raised-to-two',
  'datapoints-fill-window',
  'window-kept-silence',
  'window-limit',
  'window-raised',
  'override-ignored',
  'no-gain',
  'long-window',
  'calibration-rate',
  'calibration-eased',
  'calibration-skipped',
  'calibration-unreadable',
  'calibration-too-slow',
  'calibration-over-budget',
  'calibration-judged-singly',
  'warm-up',
  'composite-keeps-original',
  'action-not-inherited',
  'action-needs-permission',
  'description-cut',
  'source-vanished',
  'source-skipped',
  'selector-empty',
  'clone-held',
  'clone-adopted',
  'rollback-incomplete',
] as const;

export type NoteCode = (typeof NOTE_CODES)[number];

/** Something worth knowing that does not stop a deploy. */
export interface Note {
  /** Absent where the note is part of a clone, or is about the whole set. */
  readonly alarm?: string;
  readonly code: NoteCode;
  readonly message: string;
}

export function note(code: NoteCode, message: string): Note {
  return { code, message };
}
