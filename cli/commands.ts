import { quote } from '../lambda/core/common/text';
import { EXIT } from './errors';
import type { ReplayFlags, SourceFlags, StatusFlags } from './flags';
import { loadPreviews } from './input/load';
import { backtestText } from './output/backtest-text';
import { listed } from './output/format';
import { backtestJson, planJson, tuneJson } from './output/json';
import { planText } from './output/plan-text';
import { statusJson } from './output/status-json';
import { statusText } from './output/status-text';
import { warn } from './output/terminal';
import { tuneText } from './output/tune-text';
import { print, writePage } from './output/write';
import { hasChanges, type Preview } from './preview';
import { runBacktest, worstOf, type Backtest } from './replay/backtest';
import { brokenLimits } from './replay/limits';
import { reportPage } from './report/html';
import { statusPage } from './report/status-page';
import { loadStatuses } from './status/load';
import type { Status } from './status/status';
import { runTune } from './tune/tune';

export async function status(flags: StatusFlags): Promise<number> {
  const { profile } = flags;
  const statuses = await loadStatuses(flags);
  await Promise.all([
    print(flags.json ? statusJson(statuses, profile) : statuses.map((each) => statusText(each, profile)).join('\n\n')),
    flags.html === undefined ? undefined : writePage(flags.html, statusPage(statuses, profile)),
  ]);
  return flags.failOnAlarm ? gate(statuses, flags) : EXIT.ok;
}

/** The exit code of --fail-on-alarm. Finding no clone fails too, because the account or Region may be the wrong one. */
function gate(statuses: readonly Status[], { allowEmpty }: StatusFlags): number {
  const fail = (code: number, message: string): number => (warn(message), code);
  const clones = statuses.flatMap((each) => each.clones);
  const blocking = clones.filter(({ blocks }) => blocks).map(({ name }) => quote(name));
  const unidentified = statuses.flatMap((each) => each.unidentified).map(quote);
  if (blocking.length > 0) return fail(EXIT.checkFailed, `In ALARM: ${listed(blocking)}.`);
  if (unidentified.length > 0)
    return fail(
      EXIT.awsFailed,
      `In ALARM, and perhaps a clone: ${listed(unidentified)}. Allow cloudwatch:ListTagsForResource to tell.`,
    );
  if (clones.length === 0 && !allowEmpty)
    return fail(EXIT.checkFailed, 'No clone was found. Check the account and Region, or pass --allow-empty.');
  return EXIT.ok;
}

export async function plan(flags: SourceFlags & { readonly failOnChange?: boolean }): Promise<number> {
  const previews = await loadPreviews(flags, { readsHistory: flags.calibrate || flags.fromFile === undefined });
  await print(flags.json ? planJson(previews) : planText(previews));
  const isStale = flags.failOnChange && previews.some(hasChanges);
  return exitCode(
    previews,
    isStale
      ? ['Not every clone is known to be up to date. The plan says what differs, or what could not be checked.']
      : [],
  );
}

export async function backtest(flags: ReplayFlags & { readonly html?: string }): Promise<number> {
  const previews = await loadPreviews(flags, { readsHistory: true });
  const backtests: Backtest[] = [];
  for (const preview of previews) backtests.push(await runBacktest(preview, flags));
  // The page must not wait for the text, which a pager may hold up.
  await Promise.all([
    print(flags.json ? backtestJson(backtests) : backtests.map(backtestText).join('\n\n')),
    flags.html === undefined ? undefined : writePage(flags.html, reportPage(backtests)),
  ]);
  const results = backtests.flatMap((each) => each.results);
  return exitCode(previews, brokenLimits(results, worstOf(backtests)?.falseRollbackRate, flags));
}

export async function tune(flags: ReplayFlags): Promise<number> {
  const previews = await loadPreviews(flags, { readsHistory: false });
  const tunings = [];
  for (const preview of previews) tunings.push(await runTune(preview, flags));
  await print(flags.json ? tuneJson(tunings) : tunings.map(tuneText).join('\n\n'));
  return exitCode(previews, []);
}

function exitCode(previews: readonly Preview[], failedChecks: readonly string[]): number {
  const problems = previews.flatMap((preview) => preview.problems);
  for (const line of [...problems.map(({ message }) => message), ...failedChecks]) warn(line);
  if (problems.length > 0) return EXIT.deployWouldFail;
  return failedChecks.length > 0 ? EXIT.checkFailed : EXIT.ok;
}
