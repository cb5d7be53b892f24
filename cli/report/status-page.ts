// The page of `status --html`.
import * as words from '../output/status-words';
import { stoppedBy, type Firing } from '../status/firings';
import { MAX_METRIC_READS, type Status } from '../status/status';
import { recordedAround } from '../status/surroundings';
import { chart, markup, OPEN_CHARTS, page, warning, type Markup } from './markup';
import type { ChartData } from './page/data';

export function statusPage(statuses: readonly Status[], profile?: string): string {
  return page(
    'Status of alarm clones',
    statuses.map((status) => ofRegion(status, profile)),
  );
}

function ofRegion(status: Status, profile?: string): Markup {
  const { firings, unread, caveats } = status;
  const inAlarm = words.inAlarm(status);
  const healthy = words.healthyClones(status);
  const tone = { true: 'good', false: 'bad', null: '' }[`${words.canDeploy(status)}`];
  const capped = `Only the newest ${MAX_METRIC_READS} charts have the whole metric. Use a shorter --since, or --alarm, to see the others.`;
  return markup`<p class="quiet">${words.statusHeading(status)}</p>
<p class="headline ${tone}">${words.deployAnswer(status)}</p>
<p>${words.rollbackAnswer(status)}</p>
${[...unread.map(({ message }) => `Incomplete: ${message}`), ...caveats, ...(firings.length > MAX_METRIC_READS ? [capped] : [])].map(warning)}
${section(
  'In ALARM now',
  inAlarm.map((clone) => entry(clone.name, words.alarmSummary(clone, status.now))),
)}
${advice(status, profile)}
${section(
  `Firings ${words.spanOf(status)}`,
  firings.map((firing, index) => ofFiring(firing, status, index < OPEN_CHARTS)),
)}
${section(
  'Needs a look',
  words.groupedFindings(status).map(({ clones, lines }) => entry(clones, ...lines)),
)}
${section(
  'Healthy',
  healthy.map(
    ([stack, names]) =>
      markup`<details><summary>${stack} (${names.length})</summary><p>${names.join(', ')}</p></details>`,
  ),
)}`;
}

function section(title: string, blocks: readonly Markup[]): Markup | string {
  return blocks.length === 0 ? '' : markup`<section><h2>${title}</h2>${blocks}</section>`;
}

function entry(name: string, ...lines: string[]): Markup {
  return markup`<p><b><bdi>${name}</bdi></b>${lines.map((line) => markup`<br>${line}`)}</p>`;
}

function advice(status: Status, profile?: string): Markup | string {
  const commands = words
    .inAlarm(status)
    .filter(({ blocks }) => blocks)
    .map((clone) => markup`<pre>${words.pauseCommand(clone, status, profile).join(' ')}</pre>`);
  const { why, bypass, bypassCommand, pause } = words.ADVICE;
  return commands.length === 0
    ? ''
    : markup`<p>${why}</p><p>${bypass}</p><pre>${bypassCommand}</pre><p>${pause}</p>${commands}`;
}

function ofFiring(firing: Firing, status: Status, isOpen: boolean): Markup {
  const facts = words
    .firingFacts(firing, status)
    .map(
      ([label, ...lines]) =>
        markup`<dt class="${label.toLowerCase()}">${label}<dd>${lines.map((line) => markup`<div>${line}</div>`)}`,
    );
  const hasStopped = stoppedBy(firing).length > 0;
  return markup`<details class="firing" ${isOpen ? 'open' : ''}>
<summary><h3><bdi>${firing.clone.name}</bdi></h3>${hasStopped ? markup` <span class="mark warns">stopped a deployment</span>` : ''}
<span class="quiet">${words.firingSummary(firing, status.now)}</span></summary>
<dl>${facts}</dl>
${chart(chartOf(firing, status))}
<p class="quiet">The bars show time in ALARM, and deployments. Times are UTC. Drag to zoom, double-click to return.</p>
</details>`;
}

function chartOf(firing: Firing, { surroundings, firings, deployments, now }: Status): ChartData {
  const { start, end, period, datapoints } = surroundings.get(firing) ?? recordedAround(firing, now);
  const length = Math.ceil((end - start) / period) + 1;
  // A value is drawn at the end of its period, which is when an alarm can act on it.
  const byTime = new Map(datapoints.map(({ time, value }) => [Math.round((time - start) / period) + 1, value]));
  const values = Array.from({ length }, (_, index) => byTime.get(index) ?? null);
  const bars = (spells: readonly { start: number; end?: number }[] = []): { start: number; end: number }[] =>
    spells
      .map((spell) => ({ start: Math.max(spell.start, start), end: spell.end ?? now }))
      .filter((bar) => bar.end >= start && bar.start <= end);
  return {
    start,
    step: period,
    length,
    source: {
      threshold: firing.sourceThreshold,
      factor: 1,
      values: datapoints.length > 0 ? values : undefined,
      firings: bars(firing.sourceSpells),
    },
    clone: {
      threshold: firing.threshold,
      factor: 1,
      firings: bars(firings.filter(({ clone }) => clone === firing.clone)),
    },
    deployments: (deployments.get(firing.clone.owner) ?? []).flatMap((deployment) =>
      bars([deployment]).map((bar) => ({
        ...bar,
        stoppedAt: deployment.stoppedAt,
        label: deployment.consumer.kind === 'stack' ? deployment.consumer.name : deployment.id,
      })),
    ),
  };
}
