export type Log = (level: 'INFO' | 'WARN' | 'ERROR', event: string, fields?: object) => void;

/** One JSON object a line, each ending in `context`. */
export function createLog(context: object, write: (line: string) => void): Log {
  return (level, event, fields) => write(JSON.stringify({ level, event, ...fields, ...context }));
}
