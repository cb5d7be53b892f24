/** A warning needs the user to check or change something. Information only explains what was done. */
export type NoteSeverity = 'warning' | 'info';

/** Programs match on the codes, so a code keeps its name and meaning. Each has a row in docs/scaling.md. */
const NOTE_SEVERITIES = {
  'threshold-zero': 'info',
  'threshold-negative': 'info',
  'threshold-binary': 'info',
  'threshold-absent': 'info',
  'threshold-ceiling': 'info',
  'threshold-silence': 'info',
  'threshold-fleet': 'info',
  'threshold-small-count': 'info',
  'threshold-out-of-reach': 'warning',
  'threshold-follows-period': 'info',
  'band-not-scaled': 'info',
  'pending-period-absent': 'info',
  'period-kept-unasked': 'info',
  'period-kept-shortest': 'info',
  'period-kept-long': 'info',
  'period-kept-cadence': 'info',
  'period-kept-min-period': 'info',
  'period-kept-any-or-none': 'info',
  'period-kept-small-count': 'info',
  'period-kept-extreme': 'info',
  'period-kept-spikes': 'info',
  'period-kept-zero': 'info',
  'period-kept-gaps': 'info',
  'period-kept-missing-breaches': 'info',
  'period-kept-low-samples': 'info',
  'period-kept-wall-clock': 'info',
  'period-kept-anomaly': 'info',
  'period-kept-insights': 'info',
  'period-kept-underivable': 'info',
  'period-kept-never-miss': 'info',
  'period-kept-override': 'info',
  'period-min-period': 'info',
  'period-publishing-interval': 'info',
  'period-needs-data': 'warning',
  'single-datapoint': 'info',
  'datapoints-lowered-to-window': 'info',
  'datapoints-lowered-to-source': 'info',
  'datapoints-lowered-never-miss': 'info',
  'datapoints-raised-to-two': 'info',
  'datapoints-fill-window': 'info',
  'window-kept-silence': 'info',
  'window-kept-sensitivity': 'info',
  'window-limit': 'info',
  'window-raised': 'info',
  'override-ignored': 'warning',
  'no-gain': 'info',
  'long-window': 'warning',
  'calibration-rate': 'info',
  'calibration-eased': 'info',
  'calibration-skipped': 'warning',
  'calibration-unreadable': 'warning',
  'calibration-in-alarm': 'warning',
  'calibration-too-slow': 'warning',
  'calibration-over-budget': 'warning',
  'calibration-judged-singly': 'info',
  'warm-up': 'info',
  'composite-keeps-original': 'info',
  'composite-unconfirmed': 'warning',
  'action-not-inherited': 'info',
  'action-needs-permission': 'warning',
  'description-cut': 'info',
  'source-vanished': 'warning',
  'source-skipped': 'info',
  'source-left-out': 'info',
  'exclusion-unused': 'warning',
  'exclusion-still-cloned': 'warning',
  'selector-empty': 'warning',
  'clone-held': 'warning',
  'clone-adopted': 'info',
  'rollback-incomplete': 'warning',
  'bake-incomplete': 'warning',
} as const satisfies Record<string, NoteSeverity>;

export type NoteCode = keyof typeof NOTE_SEVERITIES;

export const NOTE_CODES = Object.keys(NOTE_SEVERITIES) as readonly NoteCode[];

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

export function severityOf(code: NoteCode): NoteSeverity {
  return NOTE_SEVERITIES[code];
}

export function needsAction({ code }: Pick<Note, 'code'>): boolean {
  return severityOf(code) === 'warning';
}
