import type { Construct } from 'constructs';
import type { Options } from '../../../lambda/core/request/request';
import type { CloneHandles } from '../handles/clone-handles';
import type { CloneResource } from '../ordering/clone-resources';
import type { SourceAlarm } from '../request/source-alarm';

/** One `CloneAlarms`, as its attachments see it. */
export interface CloneSet {
  readonly scope: Construct;
  readonly clones: CloneResource;
  readonly handles: CloneHandles;
  readonly options: Options;
  /** The options that `add()` was given for a source. They replace those of the set one by one. */
  readonly ownOptionsOf: (source: SourceAlarm) => Options;
}
