import { groupBy } from '../../lambda/core/common/collections';
import { plural } from '../../lambda/core/common/text';
import { stoppedBy, type Firing } from '../status/firings';
import type { CloneStatus, Status } from '../status/status';
import { listed } from './format';
import * as words from './status-words';
import { colors, indented, plain, wrap } from './terminal';

/** Beyond these, the text only names the clones. The JSON and the page have everything. */
const IN_FULL = { alarms: 5, firings: 10, stacks: 10 };
const LABEL_WIDTH = 9;

export function statusText(status: Status, profile?: string): string {
  const color = { true: colors.green, false: colors.red, null: colors.yellow }[`${words.canDeploy(status)}`];
  const answers = [
    plain(words.statusHeading(status)),
    colors.bold(color(plain(words.deployAnswer(status)))),
    plain(words.rollbackAnswer(status)),
    ...status.unread.map(({ message }) => colors.yellow(plain(`Incomplete: ${message}`))),
  ];
  const example = status.clones.find(({ name }) => name === status.firings[0]?.clone.name) ?? status.clones[0];
  const showsExample = example && words.canDeploy(status) !== false;
  return [
    wrap(answers.join('\n')),
    alarmSection(status, profile),
    firingSection(status),
    findingSection(status),
    healthySection(status),
    status.caveats.map((caveat) => wrap(colors.yellow(caveat))).join('\n'),
    showsExample
      ? `${wrap(colors.dim(words.ADVICE.example))}\n${command(words.pauseCommand(example, status, profile))}`
      : '',
  ]
    .filter(Boolean)
    .join('\n\n');
}

function section(title: string, blocks: readonly string[], gap = '\n'): string {
  return blocks.length === 0 ? '' : `${colors.bold(title)}\n${blocks.join(gap)}`;
}

function entry(name: string, ...lines: string[]): string {
  return `${indented(colors.bold(plain(name)))}\n${indented(lines.map(plain).join('\n'), 4)}`;
}

/** Never wrapped, so that it can be pasted. */
function command(lines: readonly string[]): string {
  return `    ${lines.join(' \\\n      ')}`;
}

function alarmSection(status: Status, profile?: string): string {
  const all = words.inAlarm(status);
  const shown = all.slice(0, IN_FULL.alarms);
  const rest = all.slice(IN_FULL.alarms).map(({ name }) => plain(name));
  const blocking = shown.filter(({ blocks }) => blocks);
  const pause = (clone: CloneStatus): string => command(words.pauseCommand(clone, status, profile));
  const { why, bypass, bypassCommand, pause: howToPause } = words.ADVICE;
  const advice = [
    '',
    indented(why),
    indented(bypass),
    command([bypassCommand]),
    indented(howToPause),
    ...blocking.map(pause),
  ];
  return section(`In ALARM now (${all.length})`, [
    ...shown.map((clone) => entry(clone.name, words.alarmSummary(clone, status.now))),
    ...(rest.length > 0 ? [indented(`Also: ${rest.join(', ')}`)] : []),
    ...(blocking.length > 0 ? advice : []),
  ]);
}

function firingSection(status: Status): string {
  const { firings, now } = status;
  const isShown = (firing: Firing, index: number): boolean => index < IN_FULL.firings || stoppedBy(firing).length > 0;
  const blocks = firings.filter(isShown).map((firing) => {
    const facts = words.firingFacts(firing, status).map(([label, ...lines]) => {
      const text = indented(lines.map(plain).join('\n'), 4 + LABEL_WIDTH);
      return `    ${colors.dim(label.padEnd(LABEL_WIDTH))}${text.trimStart()}`;
    });
    return [entry(firing.clone.name, words.firingSummary(firing, now)), ...facts].join('\n');
  });
  const rest = firings.filter((firing, index) => !isShown(firing, index));
  const counts = [...groupBy(rest, ({ clone }) => clone.name)].map(([name, own]) => `${plain(name)} (${own.length})`);
  const more = indented(
    `${plural(rest.length, 'earlier firing')}, which --html and --json show in full: ${listed(counts, 20)}`,
  );
  return section(
    `Firings ${words.spanOf(status)} (${firings.length})`,
    rest.length > 0 ? [...blocks, more] : blocks,
    '\n\n',
  );
}

function findingSection(status: Status): string {
  const count = new Set(status.findings.map(({ clone }) => clone)).size;
  const blocks = words.groupedFindings(status).map(({ clones, lines }) => entry(clones, ...lines));
  return section(`Needs a look (${count})`, blocks);
}

function healthySection(status: Status): string {
  const stacks = words.healthyClones(status);
  const lines = stacks.slice(0, IN_FULL.stacks).map(([stack, names]) => indented(plain(`${stack}: ${listed(names)}`)));
  const more =
    stacks.length > IN_FULL.stacks
      ? [indented(`And those of ${plural(stacks.length - IN_FULL.stacks, 'more stack')}.`)]
      : [];
  return section(`Healthy (${stacks.flatMap(([, names]) => names).length})`, [...lines, ...more]);
}
