import {
  DescribeStackEventsCommand,
  type DescribeStackEventsOutput,
  type StackEvent,
} from '@aws-sdk/client-cloudformation';
import type { Consumer, Deployment } from '../../core/common/deployment';
import { parseJson } from '../../core/common/text';
import { BAKE_TYPE } from '../../core/request/bake';
import type { Aws } from '../clients';
import { pages } from '../paging';
import { secondsOf, withOutcome } from './common';

const BEGINS = /^(CREATE|UPDATE|IMPORT|DELETE)_IN_PROGRESS$/;

/**
 * A stack's operations, each with its rollback and clean-up. A nested stack needs no look at its parent, as
 * CloudFormation holds it in its clean-up, or rolls it back, until the parent's operation is decided.
 */
export async function readStackOperations(aws: Aws, { name }: Consumer, since: number): Promise<Deployment[]> {
  const fetch = (NextToken?: string): Promise<DescribeStackEventsOutput> =>
    aws.caller.call('DescribeStackEvents', (options) =>
      aws.cloudFormation.send(new DescribeStackEventsCommand({ StackName: name, NextToken }), options),
    );
  const operations: Deployment[] = [];
  /** The events of the operation that is being read. CloudFormation lists the newest first. */
  let events: StackEvent[] = [];
  for await (const page of pages(fetch, ({ NextToken }) => NextToken)) {
    for (const event of page.StackEvents ?? []) {
      const status = statusOfStack(event);
      const hasEnded = status !== undefined && !status.endsWith('_IN_PROGRESS');
      if (events.length === 0 && hasEnded && timeOf(event) < since) return operations;
      if (status !== undefined || event.ResourceStatus?.endsWith('_FAILED')) events.push(event);
      if (!BEGINS.test(status ?? '')) continue;
      operations.unshift(toDeployment(event, events.reverse()));
      if (timeOf(event) < since) return operations;
      events = [];
    }
  }
  return operations;
}

/** `events` are in the order in which they happened. */
function toDeployment(first: StackEvent, events: StackEvent[]): Deployment {
  const last = events.filter(statusOfStack).at(-1) ?? first;
  // A resource that cannot be deleted in the clean-up does not fail the update, so only the stack's status counts.
  const stop = events.find((event) => /ROLLBACK|FAILED/.test(statusOfStack(event) ?? ''));
  const failedBakes = events.filter(({ ResourceType }) => ResourceType === BAKE_TYPE);
  return withOutcome({
    consumer: { kind: 'stack', name: first.StackName ?? '' },
    id: first.OperationId ?? first.EventId ?? '',
    start: timeOf(first),
    stoppedAt: stop && timeOf(stop),
    end: last.ResourceStatus?.endsWith('_IN_PROGRESS') ? undefined : timeOf(last),
    stoppedBy: [...new Set(failedBakes.flatMap(({ ResourceStatusReason = '' }) => clonesIn(ResourceStatusReason)))],
  });
}

/** A bake's reason has a sentence for each clone that fired, with the name quoted as in JSON. */
function clonesIn(reason: string): string[] {
  const quoted = [...reason.matchAll(/The clone ("(?:[^"\\]|\\.)*") entered ALARM/g)];
  return quoted.map(([, name = '']) => parseJson(name)).filter((name) => typeof name === 'string');
}

/** Undefined for the event of a resource or a hook. */
function statusOfStack({ PhysicalResourceId, StackId, ResourceStatus, HookType }: StackEvent): string | undefined {
  return PhysicalResourceId === StackId && !HookType ? ResourceStatus : undefined;
}

function timeOf({ Timestamp }: StackEvent): number {
  return secondsOf(Timestamp) ?? 0;
}
