// Finds the clones that have fired since an update began, also those that have recovered since.
// Times are epoch seconds.
import { NAMES_PER_CALL } from '../../aws/alarm-reader';
import type { Aws } from '../../aws/clients';
import { readAlarmHistory, readLastTransitions, transitionsIn, type Transition } from '../../aws/transitions';
import { note, type Note } from '../../core/common/notes';
import type { Problem } from '../../core/common/problems';
import { cut, quote } from '../../core/common/text';
import type { WatchedClone } from './watched-clones';

/** Seconds by which the alarm history may be behind the alarms' states. AWS gives no figure. */
export const HISTORY_LAG = 60;

/** Seconds by which an alarm and its history may differ on the time of one transition. */
const TOLERANCE = 1;

export interface Findings {
  /** One for each clone that has fired. */
  readonly problems: Problem[];
  /** Whether a clone has made a transition that the history does not show yet, so that a firing could be hidden. */
  readonly isHistoryBehind: boolean;
}

export class Firings {
  /** The clones that cannot fail the bake, as of the last time that every state was read. */
  notes: Note[] = [];
  private lastPoll: number | undefined;

  constructor(
    private readonly aws: Aws,
    private readonly clones: ReadonlyMap<string, WatchedClone>,
    private readonly since: number,
  ) {}

  /** The first and the last poll read everything. The others take a call or two, however many clones there are. */
  async poll({ isLast }: { readonly isLast: boolean }): Promise<Findings> {
    const now = Date.now() / 1000;
    const isFull = isLast || this.lastPoll === undefined;
    const from = isFull ? this.since : Math.max(this.since, (this.lastPoll ?? 0) - HISTORY_LAG);
    const readsStates = isFull || this.clones.size <= NAMES_PER_CALL;
    const states = readsStates ? await readLastTransitions(this.aws, [...this.clones.keys()]) : [];
    if (readsStates) this.notes = this.notesOn(states);
    // One listing of the whole account's history is cheaper than a call for each clone.
    const filter = { HistoryItemType: 'StateUpdate', StartDate: new Date(from * 1000) } as const;
    const history = states.some(this.isFiring) ? [] : transitionsIn((await readAlarmHistory(this.aws, filter)).items);
    this.lastPoll = now;

    // Of a clone's firings the first is the one to report, and a Map keeps the last value for a key.
    const fired = new Map(
      [...history, ...states]
        .filter(this.isFiring)
        .reverse()
        .map((each) => [each.name, each]),
    );
    const recorded = new Map(history.map(({ name, at }) => [name, at]));
    return {
      problems: await this.describe(
        [...fired.values()].sort((a, b) => a.at - b.at),
        history,
      ),
      // A new alarm's first state is no transition, and has the reason "Unchecked: Initial alarm creation".
      isHistoryBehind: states.some(
        ({ name, at, reason }) =>
          at > from && !reason?.startsWith('Unchecked') && (recorded.get(name) ?? 0) < at - TOLERANCE,
      ),
    };
  }

  private readonly isFiring = ({ name, state, at }: Transition): boolean =>
    state === 'ALARM' && at > this.since && this.clones.has(name);

  private notesOn(states: readonly Transition[]): Note[] {
    const byName = new Map(states.map((each) => [each.name, each]));
    const notes = [...this.clones.keys()].flatMap((alarm) => {
      const last = byName.get(alarm);
      if (last && (last.state !== 'ALARM' || this.isFiring(last))) return [];
      const message = last
        ? `${quote(alarm)} has been in ALARM since before this update, so it is not watched until it has left ALARM.`
        : `${quote(alarm)} does not exist, so it is not watched. Change the CloneAlarms or set keepInSync to have it made again.`;
      return { alarm, ...note('bake-incomplete', message) };
    });
    return this.clones.size > 0 ? notes : [note('bake-incomplete', 'There is no clone to watch. Check the selectors.')];
  }

  /** `readStackOperations` takes the names from these messages, so only a clone that fired may follow the word "clone". */
  private async describe(fired: readonly Transition[], history: readonly Transition[]): Promise<Problem[]> {
    // A composite's reason only names a child, and the datapoints are in that child's reason.
    const children = fired.flatMap(({ name }) => this.clones.get(name)?.children ?? []);
    const ofChildren = [
      ...history,
      ...(await readLastTransitions(this.aws, children.slice(0, NAMES_PER_CALL)).catch(() => [])),
    ].sort((a, b) => a.at - b.at);
    return fired.map(({ name, at, reason }, index) => {
      const { source = name, children: own = [] } = this.clones.get(name) ?? {};
      const child = ofChildren.findLast(
        (each) => own.includes(each.name) && each.state === 'ALARM' && each.at <= at + TOLERANCE,
      );
      const sentences = [
        `The clone ${quote(name)} entered ALARM at ${new Date(at * 1000).toISOString().replace(/\.\d+/, '')}, during this update.`,
        `Its source is ${quote(source)}.`,
        `CloudWatch says${child ? ` of its child ${quote(child.name)}` : ''}: ${quote(cut((child ?? { reason }).reason ?? '', 600))}`,
        index === 0 ? 'If this change must ship all the same, deploy with --context cdk-clone-alarms:bypass=true.' : [],
      ];
      return { alarm: name, message: sentences.flat().join(' ') };
    });
  }
}
