import { inside, lengthOf, outside, type Intervals } from '../../lambda/core/replay/intervals';
import { firingsOf, startOf, type Interval, type Timeline } from '../../lambda/core/replay/timeline';

/** How a clone did against its source. An incident is one spell of the source in ALARM. */
export interface Comparison {
  readonly range: Interval;
  /** Seconds between evaluations, of the source or the clone, whichever is evaluated less often. */
  readonly resolution: number;
  readonly incidents: readonly Interval[];
  readonly cloneFirings: readonly Interval[];
  /** For each incident that the clone caught, how many minutes sooner. Negative if later, and 0 if already in ALARM. */
  readonly leads: readonly number[];
  readonly missed: readonly Interval[];
  readonly falseRollbacks: readonly Interval[];
  readonly shareInAlarm: number;
  /** Of the time with data, the share in ALARM with no incident near. */
  readonly shareAlone: number;
  readonly firesAloneNow: boolean;
}

export function compare(
  source: Timeline,
  clone: Timeline,
  end: number,
  leadWindowMinutes: number,
  data: Intervals = [{ start: 0, end }],
): Comparison {
  const range = { start: Math.max(startOf(source), startOf(clone)), end };
  const incidents = firingsOf(source, range);
  const cloneFirings = firingsOf(clone, range);
  // Without a bound, a clone that is always in ALARM would seem to catch everything days ahead.
  const longestLead = Math.max(leadWindowMinutes * 60, source.window);

  const leads: number[] = [];
  const missed: Interval[] = [];
  const explained = new Set<Interval>();
  let first = 0;
  for (const incident of incidents) {
    // The breaches that fire the source begin up to one window earlier, and the clone may have recovered since.
    while ((cloneFirings[first]?.end ?? Infinity) <= incident.start - source.window) first++;
    const related: Interval[] = [];
    for (let index = first; (cloneFirings[index]?.start ?? Infinity) <= incident.end; index++)
      related.push(cloneFirings[index] as Interval);
    // A firing that belongs to an earlier incident counts for this one only if it is still going.
    const catching = related.find((firing) => !explained.has(firing) || firing.end > incident.start);
    if (catching) {
      // A clone that was in ALARM for some other reason tells nothing about this incident.
      const lead = incident.start - catching.start;
      const wasInAlarm = explained.has(catching) || lead > longestLead || catching.start === range.start;
      leads.push(wasInAlarm ? Math.min(0, lead) / 60 : lead / 60);
    } else {
      missed.push(incident);
    }
    for (const firing of related) if (incident.start - firing.start <= longestLead) explained.add(firing);
  }

  const shareOf = (part: Intervals, whole: Intervals): number =>
    lengthOf(inside(part, whole)) / Math.max(1, lengthOf(whole));
  const nearIncidents = incidents.map((incident) => ({
    start: incident.start - longestLead,
    end: incident.end + longestLead,
  }));
  return {
    range,
    resolution: Math.max(source.step, clone.step),
    incidents,
    cloneFirings,
    leads,
    missed,
    falseRollbacks: cloneFirings.filter((firing) => !explained.has(firing)),
    shareInAlarm: shareOf(cloneFirings, [range]),
    shareAlone: shareOf(outside(cloneFirings, nearIncidents), inside(data, [range])),
    firesAloneNow: clone.changes.at(-1)?.state === 'ALARM' && source.changes.at(-1)?.state === 'OK',
  };
}

export interface Score {
  readonly incidents: number;
  readonly caughtFirst: number;
  readonly missed: number;
  readonly falseRollbacks: number;
  readonly totalLeadMinutes: number;
  /** Over the incidents that were caught. */
  readonly medianLeadMinutes?: number;
}

export function scoreOf(comparisons: readonly Comparison[]): Score {
  const leads = comparisons.flatMap((comparison) => comparison.leads).sort((left, right) => left - right);
  const total = (field: 'incidents' | 'missed' | 'falseRollbacks'): number =>
    comparisons.reduce((sum, each) => sum + each[field].length, 0);
  const middle = leads.slice((leads.length - 1) >> 1, (leads.length >> 1) + 1);
  return {
    incidents: total('incidents'),
    caughtFirst: leads.filter((lead) => lead > 0).length,
    missed: total('missed'),
    falseRollbacks: total('falseRollbacks'),
    totalLeadMinutes: leads.reduce((sum, lead) => sum + lead, 0),
    medianLeadMinutes: leads.length > 0 ? middle.reduce((sum, lead) => sum + lead) / middle.length : undefined,
  };
}
