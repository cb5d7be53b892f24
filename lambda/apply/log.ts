import type { ProviderEvent } from '../cloudformation/event';

export type Log = (level: 'INFO' | 'WARN' | 'ERROR', event: string, fields?: object) => void;

/** One JSON object a line. The event itself is never logged, as its ResponseURL lets anyone answer for us. */
export function createLog({ RequestId, LogicalResourceId }: ProviderEvent, write: (line: string) => void): Log {
  return (level, event, fields) =>
    write(JSON.stringify({ level, event, ...fields, resource: LogicalResourceId, requestId: RequestId }));
}
