import { InvokeCommand } from '@aws-sdk/client-lambda';
import { parseJson } from '../core/common/text';
import type { Aws } from './clients';

const FUNCTION_TIMEOUT = 120_000;

export async function invokeAsync({ caller, lambda }: Aws, functionArn: string, event: unknown): Promise<void> {
  const command = new InvokeCommand({
    FunctionName: functionArn,
    InvocationType: 'Event',
    Payload: JSON.stringify(event),
  });
  await caller.call('Invoke', (options) => lambda.send(command, options));
}

/** What the function returned, or the message of what it threw. */
export async function invoke(
  { caller, lambda }: Aws,
  functionArn: string,
  event: unknown,
): Promise<{ readonly reply: unknown } | { readonly thrown: string }> {
  const command = new InvokeCommand({ FunctionName: functionArn, Payload: JSON.stringify(event) });
  const result = await caller.call('Invoke', (options) => lambda.send(command, options), { timeout: FUNCTION_TIMEOUT });
  const reply = parseJson(new TextDecoder().decode(result.Payload));
  if (!result.FunctionError) return { reply };
  const { errorMessage = result.FunctionError } = (reply ?? {}) as { errorMessage?: unknown };
  return { thrown: String(errorMessage) };
}
