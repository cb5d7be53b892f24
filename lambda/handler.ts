import type { Context, SQSEvent } from 'aws-lambda';
import type { Clients } from './aws/clients';
import type { ProviderEvent } from './cloudformation/event';
import { createRequestHandler } from './cloudformation/handler';
import { createSyncHandler } from './sync/handler';

/** One function takes both CloudFormation's requests and the messages of `keepInSync`. */
export function createHandler(
  clients: Clients,
  write: (line: string) => void,
  environment: Readonly<Record<string, string | undefined>>,
): (event: ProviderEvent | SQSEvent, context: Context) => Promise<void> {
  const onRequest = createRequestHandler(clients, write);
  const onMessages = createSyncHandler(clients, write, environment);
  return (event, context) => ('Records' in event ? onMessages(event, context) : onRequest(event, context));
}
