import type { Consumer, ConsumerKind, Deployment } from '../../core/common/deployment';
import type { Aws } from '../clients';
import { unlessAbsent } from '../errors';
import { readEnvironmentDeployments } from './app-config';
import { readStackOperations } from './cloudformation';
import { readGroupDeployments } from './code-deploy';
import { readServiceDeployments } from './ecs';

/** A reader may return earlier deployments too, and in any order. */
type Reader = (aws: Aws, consumer: Consumer, since: number) => Promise<Deployment[]>;

const READERS: Readonly<Record<ConsumerKind, Reader>> = {
  deploymentGroup: readGroupDeployments,
  service: readServiceDeployments,
  environment: readEnvironmentDeployments,
  stack: async (...args) => (await readStackOperations(...args)).reverse(),
};

/**
 * The consumer's deployments that are in progress, or that ended at or after `since` (epoch seconds), oldest first.
 * A consumer that does not exist has none.
 */
export async function readDeploymentsOf(aws: Aws, consumer: Consumer, since: number): Promise<Deployment[]> {
  const deployments = (await unlessAbsent(READERS[consumer.kind](aws, consumer, since))) ?? [];
  return deployments.filter(({ end = Infinity }) => end >= since).sort((left, right) => left.start - right.start);
}
