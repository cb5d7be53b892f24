// Decides which alarms should exist after a deploy, and with what definitions.
import type { Estate } from '../alarm/alarm';
import { isComposite, type Definition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { checkDefinition } from '../alarm/validate';
import { note, type Note } from '../common/notes';
import { cannotClone, nameTaken, sameCloneName, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { cloneLabel, inSameStack, ownerTags, type Tags } from '../ownership/marks';
import { withoutReserved } from '../ownership/tags';
import { alarmNameOf, cloneNameOf } from '../request/naming';
import { checkTags } from '../request/option-checks';
import type { Coverage } from '../scaling/coverage';
import { prerequisitesOf } from '../syntax/rule/references';
import { anyAlarmTree } from './any-alarm';
import { coverages } from './coverage';
import { withMark } from './description';
import { rescaleWithoutSource } from './kept';
import { siblingIdsOf, type Job } from './operation';
import type { Proposal, Proposals } from './propose';
import type { Selection } from './select';

export interface WantedAlarm {
  /** Absent for the composites of anyAlarm(), and for the children of a clone that is only kept. */
  readonly sourceName?: string;
  readonly definition: Definition;
  readonly tags: Tags;
  /** Absent without a source to compare with. */
  readonly coverage?: Coverage;
  readonly notes: readonly Note[];
  /** It is left from an earlier deploy, as its source cannot be cloned now. */
  readonly kept?: boolean;
}

export interface Findings {
  readonly estate: Estate;
  readonly selection: Selection;
  readonly proposals: Proposals;
  /** The sources' tags, where they are inherited. */
  readonly sourceTags: ReadonlyMap<string, Tags>;
}

export class Wanted {
  readonly alarms = new Map<string, WantedAlarm>();
  readonly problems: Problem[] = [];
  /** Clone names that will not exist, or will not be ours. */
  private readonly unavailable = new Set<string>();
  private readonly siblings: ReadonlySet<string>;

  constructor(
    private readonly job: Job,
    private readonly findings: Findings,
  ) {
    this.siblings = new Set(siblingIdsOf(job));
    const { proposed, refused } = findings.proposals;
    for (const [name, problem] of refused) this.giveUp(name, problem);
    const coverage = coverages(proposed.values());
    for (const [name, proposal] of proposed) this.addClone(proposal, coverage.get(name));
    this.addAnyAlarm();
    this.keepChildrenOfKept();
    this.checkHandles();
  }

  private addClone(proposal: Proposal, coverage: Coverage | undefined): void {
    const { source, definition } = proposal;
    const sourceName = source.AlarmName;
    const tags = this.tagsFor(definition.AlarmName, this.findings.sourceTags.get(sourceName));
    const problem = this.problemWith(proposal, coverage, tags);
    // A child's failure is already reported, and is its parent's too.
    if (problem || prerequisitesOf(definition).some((name) => this.unavailable.has(name))) {
      return this.giveUp(sourceName, problem);
    }
    const label = cloneLabel(sourceName, isComposite(source) ? undefined : numbersOf(source));
    const marked = withMark(definition, label, this.job.owner);
    const notes = [...proposal.notes, ...marked.notes];
    this.alarms.set(definition.AlarmName, { sourceName, definition: marked.value, tags, coverage, notes });
  }

  private problemWith(
    { source, definition, options }: Proposal,
    coverage: Coverage | undefined,
    tags: Tags,
  ): Problem | undefined {
    const name = source.AlarmName;
    const rival = this.alarms.get(definition.AlarmName)?.sourceName;
    if (rival !== undefined) return sameCloneName(name, rival, definition.AlarmName);
    if (this.isTaken(definition.AlarmName)) return nameTaken(name, definition.AlarmName);

    const remedy = 'Change the options that lead to this, or leave the alarm out';
    const fault = checkDefinition(definition);
    if (fault) return cannotClone(name, `CloudWatch would refuse its clone, as ${fault}`, remedy);
    if (options.scale?.neverMiss && coverage !== 'always' && !isComposite(source)) {
      return cannotClone(name, 'neverMiss is set, but the overrides or the clone function let the clone miss', remedy);
    }
    const exists = (other: string): boolean =>
      this.alarms.has(other) || this.unavailable.has(other) || this.findings.estate.has(other);
    const absent = prerequisitesOf(definition).find((other) => !exists(other));
    if (absent) return cannotClone(name, `its clone would point at ${quote(absent)}, which does not exist`, remedy);
    const own = Object.entries(withoutReserved(tags));
    const [ofTags] = checkTags(own.map(([key, value]) => ({ key, value })));
    return ofTags === undefined ? undefined : { alarm: name, message: `Cannot clone ${quote(name)}: ${ofTags}` };
  }

  /** A clone of a resource that has left this stack's template is not taken: its construct was renamed. */
  private isTaken(name: string): boolean {
    const occupant = this.findings.estate.get(name);
    if (!occupant || occupant.owner === this.job.owner.id) return false;
    return !occupant.owner || !inSameStack(occupant.owner, this.job.owner) || this.siblings.has(occupant.owner);
  }

  /** A source cannot be cloned. What an earlier deploy made of it stays. */
  private giveUp(sourceName: string, problem: Problem | undefined): void {
    const { estate, selection } = this.findings;
    const name = cloneNameOf(sourceName, this.job.request);
    const earlier = estate.get(name);
    const definition = earlier?.owner === this.job.owner.id ? earlier.definition : undefined;
    const vanished = definition !== undefined && !estate.has(sourceName) && selection.sources.has(sourceName);
    if (problem && !(vanished && this.job.phase !== 'create')) this.problems.push(problem);
    if (this.alarms.has(name)) return;
    if (!definition) return void this.unavailable.add(name);

    const why = 'The source no longer exists, so its clone is kept; remove the source from the list to delete it.';
    this.alarms.set(name, {
      sourceName,
      definition: rescaleWithoutSource(definition, selection.sources.get(sourceName), this.job),
      tags: this.tagsFor(name),
      notes: vanished ? [note('source-vanished', why)] : [],
      kept: true,
    });
  }

  private addAnyAlarm(): void {
    const { request, owner } = this.job;
    if (request.anyAlarmStem === undefined) return;
    const members = [...this.alarms]
      .filter(([, { sourceName = '' }]) => this.findings.selection.sources.has(sourceName))
      .map(([name]) => name);
    const tree = anyAlarmTree(members, request.anyAlarmStem, request);
    const taken = tree.map(({ AlarmName }) => AlarmName).find((name) => this.isTaken(name) || this.alarms.has(name));
    if (taken) {
      const message = `anyAlarm() needs the name ${quote(taken)}, which another alarm has. Delete that, or rename the construct.`;
      return void this.problems.push({ alarm: taken, message });
    }
    for (const composite of tree) {
      const definition = withMark(composite, 'In ALARM while any clone below it is ', owner).value;
      this.alarms.set(composite.AlarmName, { definition, tags: this.tagsFor(composite.AlarmName), notes: [] });
    }
  }

  private keepChildrenOfKept(): void {
    // The loop also visits what it adds.
    for (const parent of this.alarms.values()) {
      for (const name of parent.kept ? prerequisitesOf(parent.definition) : []) {
        const { owner, definition } = this.findings.estate.get(name) ?? {};
        if (this.alarms.has(name) || owner !== this.job.owner.id || !definition) continue;
        this.alarms.set(name, { definition, tags: this.tagsFor(name), notes: [], kept: true });
      }
    }
  }

  private checkHandles(): void {
    const { handles = [], sources = [] } = this.job.request;
    const ofSources = sources
      .filter(({ referenced }) => referenced)
      .map(({ alarm }) => ({ source: alarm, clone: cloneNameOf(alarmNameOf(alarm), this.job.request) }));
    for (const handle of [...handles, ...ofSources]) {
      const source = alarmNameOf(handle.source);
      const name = cloneNameOf(source, this.job.request);
      if (name !== handle.clone) {
        const cause = `the template refers to its clone as ${quote(handle.clone)}, but the name is ${quote(name)}`;
        this.problems.push(
          cannotClone(source, cause, 'Give its name as a literal, so that synthesis can derive the same'),
        );
      } else if (!this.alarms.has(name) && !this.unavailable.has(name)) {
        const cause = 'the template refers to its clone, but no selector matches it or the clone function skips it';
        this.problems.push(cannotClone(source, cause, 'Make it a source, or drop the reference'));
      }
    }
  }

  private tagsFor(name: string, ofSource: Tags = {}): Tags {
    const given = (this.job.request.tags ?? []).map(({ key, value }): [string, string] => [key, value]);
    return { ...withoutReserved(ofSource), ...Object.fromEntries(given), ...ownerTags(this.job.owner, name) };
  }
}
