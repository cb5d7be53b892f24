import type { CloudFormationCustomResourceResponse, Context } from 'aws-lambda';
import type { Log } from '../apply/log';
import { backoff } from '../aws/caller';
import { sleep, within } from '../aws/time';
import { needsAction, type Note } from '../core/common/notes';
import { byteLength, cut, plural } from '../core/common/text';
import { READY_ATTRIBUTE } from '../core/request/request';
import { CHILD_PREFIX_ATTRIBUTE } from '../core/request/sync';
import { physicalIdOf, type Outcome, type ProviderEvent } from './event';

const MAX_ANSWER_BYTES = 4096;
const ATTEMPTS = 8;
const ATTEMPT_TIMEOUT = 8000;

/** The answer's JSON, with as many whole messages as fit. */
function answerBody(
  event: ProviderEvent,
  { problems, notes, childPrefix = '' }: Outcome,
  logGroupName: string,
): string {
  const failed = problems.length > 0;
  const messages = failed ? problems.map(({ message }) => message) : [];
  const bodyWith = (shown: readonly string[]): string => {
    const more = messages.length - shown.length;
    const rest = failed ? more > 0 && `And ${plural(more, 'more problem')}` : countOf(notes);
    const answer: CloudFormationCustomResourceResponse = {
      Status: failed ? 'FAILED' : 'SUCCESS',
      Reason: [...shown, ...(rest ? [`${rest}: see the log group ${logGroupName}.`] : [])].join('\n') || 'Done.',
      PhysicalResourceId: event.RequestType === 'Create' ? physicalIdOf(event) : event.PhysicalResourceId,
      StackId: event.StackId,
      RequestId: event.RequestId,
      LogicalResourceId: event.LogicalResourceId,
      Data: {
        [READY_ATTRIBUTE]: cut(String(event.ResourceProperties?.disambiguator ?? ''), 64),
        [CHILD_PREFIX_ATTRIBUTE]: childPrefix,
      },
    };
    return JSON.stringify(answer);
  };
  const fits = (shown: readonly string[]): boolean => byteLength(bodyWith(shown)) <= MAX_ANSWER_BYTES;

  let count = 0;
  while (count < messages.length && fits(messages.slice(0, count + 1))) count++;
  let shown = messages.slice(0, Math.max(count, 1));
  while (!fits(shown) && shown[0]) shown = [cut(shown[0], byteLength(shown[0]) - 100)];
  return bodyWith(shown);
}

/** As in "1 warning and 2 other notes". Empty if there are no notes. */
function countOf(notes: readonly Note[]): string {
  const warnings = notes.filter(needsAction).length;
  const others = notes.length - warnings;
  if (warnings === 0) return others > 0 ? plural(others, 'note') : '';
  return plural(warnings, 'warning') + (others > 0 ? ` and ${plural(others, 'other note')}` : '');
}

/** Throws if the answer cannot be delivered, so that Lambda runs the request again. */
export async function sendAnswer(event: ProviderEvent, outcome: Outcome, context: Context, log: Log): Promise<void> {
  const body = Buffer.from(answerBody(event, outcome, context.logGroupName));
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const failure = await within(ATTEMPT_TIMEOUT, async (signal) => {
      // The URL is signed for an empty content type.
      const response = await fetch(event.ResponseURL, { method: 'PUT', headers: { 'content-type': '' }, body, signal });
      await response.body?.cancel();
      return response.ok ? undefined : `HTTP ${response.status}`;
    }).catch(describeWithoutUrl);
    if (failure === undefined) return;
    log('WARN', 'answer-not-delivered', { attempt, failure });
    if (attempt < ATTEMPTS) await sleep(backoff(attempt));
  }
  throw new Error(
    'The answer could not be delivered to CloudFormation. If the provider is in a VPC, check that it can reach S3.',
  );
}

/** Leaves out the error's message, which can quote the presigned URL with which anyone could answer for the provider. */
function describeWithoutUrl(error: unknown): string {
  const { name = 'Error', cause } = error as { name?: string; cause?: { code?: string } };
  return cause?.code ?? name;
}
