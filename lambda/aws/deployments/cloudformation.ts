import { DescribeStackEventsCommand, type StackEvent } from '@aws-sdk/client-cloudformation';
import { unique } from '../../core/common/collections';
import type { Consumer, Deployment } from '../../core/common/deployment';
import { parseJson } from '../../core/common/text';
import { BAKE_TYPE } from '../../core/request/bake';
import type { Aws } from '../clients';
import { secondsOf, withOutcome } from './common';

const BEGINS = /^(CREATE|UPDATE|IMPORT|DELETE)_IN_PROGRESS$/;

/**
 * A stack's operations, newest first, each with its rollback and clean-up. A nested stack needs no look at its parent,
 * because it does not complete until the parent's operation has succeeded or rolled back.
 */
export async function readStackOperations(aws: Aws, { name }: Consumer, since: number): Promise<Deployment[]> {
  const pages = aws.caller.pages('DescribeStackEvents', (NextToken, options) =>
    aws.cloudFormation.send(new DescribeStackEventsCommand({ StackName: name, NextToken }), options),
  );
  const operations: Deployment[] = [];
  /** The events of the operation that is being read, oldest first. CloudFormation lists the newest first. */
  let events: StackEvent[] = [];
  // A stack can report CREATE_IN_PROGRESS twice, as for its consistency check. So an operation's first event is only
  // known once the end of the operation before it has been read.
  const finishOperation = (): void => {
    const first = events.find((event) => BEGINS.test(statusOfStack(event) ?? ''));
    if (!first) return;
    operations.push(toDeployment(first, events));
    events = [];
  };
  for await (const page of pages) {
    for (const event of page.StackEvents ?? []) {
      const status = statusOfStack(event);
      if (status !== undefined && !status.endsWith('_IN_PROGRESS')) {
        finishOperation();
        if (events.length === 0 && timeOf(event) < since) return operations;
      }
      if (status !== undefined || event.ResourceStatus?.endsWith('_FAILED')) events.unshift(event);
    }
  }
  finishOperation();
  return operations;
}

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
    stoppedBy: unique(failedBakes.flatMap(({ ResourceStatusReason = '' }) => clonesIn(ResourceStatusReason))),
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
