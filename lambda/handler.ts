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
  let onMessages: ReturnType<typeof createSyncHandler> | undefined;
  return (event, context) => {
    if ('Records' in event) return (onMessages ??= createSyncHandler(clients, write, environment))(event, context);
    // The deploy may change the requests that the sync handler remembers.
    onMessages = undefined;
    return onRequest(event, context);
  };
}
