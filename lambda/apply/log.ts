/** A line that only publishes a metric has no level. */
export type Log = (level: 'INFO' | 'WARN' | 'ERROR' | undefined, event: string, fields?: object) => void;

/** Writes each entry as one line of JSON that ends with the fields of `context`. */
export function createLog(context: object, write: (line: string) => void): Log {
  return (level, event, fields) => write(JSON.stringify({ level, event, ...fields, ...context }));
}
