import { InvokeCommand } from '@aws-sdk/client-lambda';
import { chunk } from '../core/common/collections';
import type { Proposal } from '../core/plan/propose';
import { eventFor, failed, readReply, type Revision } from '../core/plan/clone-function';
import { cut, quote } from '../core/common/text';
import type { Aws } from './clients';
import { mapAll } from './concurrency';
import { CallError } from './errors';

/** An alarm can take 120 kB, each is sent twice, and Lambda takes 6 MB. */
const ALARMS_PER_CALL = 20;
const FUNCTION_TIMEOUT = 120_000;

export async function invokeAsync({ caller, lambda }: Aws, functionArn: string, event: unknown): Promise<void> {
  const command = new InvokeCommand({
    FunctionName: functionArn,
    InvocationType: 'Event',
    Payload: JSON.stringify(event),
  });
  await caller.call('Invoke', (options) => lambda.send(command, options));
}

/** The clone function's answer for each proposal, by the source's name. */
export async function callCloneFunction(
  aws: Aws,
  functionArn: string,
  proposals: readonly Proposal[],
): Promise<Map<string, Revision>> {
  const revisions = new Map<string, Revision>();
  const callFor = async (batch: Proposal[]): Promise<void> => {
    const answers = await callOnce(aws, functionArn, batch);
    batch.forEach(({ source }, index) => answers[index] && revisions.set(source.AlarmName, answers[index]));
  };
  await mapAll(chunk(proposals, ALARMS_PER_CALL), callFor, 4);
  return revisions;
}

async function callOnce({ caller, lambda }: Aws, functionArn: string, batch: readonly Proposal[]): Promise<Revision[]> {
  const command = new InvokeCommand({ FunctionName: functionArn, Payload: JSON.stringify(eventFor(batch)) });
  try {
    const result = await caller.call('Invoke', (options) => lambda.send(command, options), {
      timeout: FUNCTION_TIMEOUT,
    });
    const reply = parseJson(new TextDecoder().decode(result.Payload));
    if (!result.FunctionError) return readReply(reply, batch.length);
    const { errorMessage = result.FunctionError } = (reply ?? {}) as { errorMessage?: unknown };
    return failed(`threw ${quote(cut(String(errorMessage), 400))}`, batch.length);
  } catch (error) {
    if (error instanceof CallError) return failed(`could not be called (${error.message})`, batch.length);
    throw error;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
