// A backtest's real deployments, in the words that the terminal and the page share.
import { plural, quote } from '../../lambda/core/common/text';
import type { ReplayedDeployment } from '../replay/deployments';
import { minutes, shortTime } from './format';

export const DEPLOYMENT_COLUMNS = ['Began', 'Deployment', 'Outcome', 'The proposed clones'];

export function deploymentsSummary(deployments: readonly ReplayedDeployment[]): string {
  const share = (outcome: ReplayedDeployment['outcome'], what: string): string[] => {
    const some = deployments.filter((each) => each.outcome === outcome);
    const met = some.filter(({ clone }) => clone !== undefined).length;
    return some.length > 0 ? [`${met} of the ${some.length} that ${what}`] : [];
  };
  const shares = [...share('succeeded', 'succeeded'), ...share('stopped', 'failed or rolled back')];
  const inAlarm =
    shares.length > 0 ? ` A proposed clone would have been in ALARM during ${shares.join(', and ')}.` : '';
  return `This history holds ${plural(deployments.length, 'real deployment')}.${inAlarm}`;
}

export function deploymentCells({
  start,
  consumer,
  id,
  outcome,
  verdict,
  clone = '',
  firedAt = start,
}: ReplayedDeployment): string[] {
  const verdicts = {
    quiet: 'stay quiet',
    'no-data': 'have no data',
    fired: `${quote(clone)} fires after ${minutes((firedAt - start) / 60)}`,
    'already-in-alarm': `${quote(clone)} is already in ALARM`,
  };
  const name = consumer.kind === 'stack' ? `stack ${consumer.name}` : `${consumer.name} ${id}`;
  return [shortTime(start), name, outcome.replace('-', ' '), verdicts[verdict]];
}
