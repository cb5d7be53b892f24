import { AwsError, delay } from '../api';

export interface FunctionConfig {
  readonly arn: string;
  readonly role: string;
  /** A folder, or inline source. */
  readonly code: { readonly folder: string } | { readonly source: string };
  readonly handler: string;
  readonly timeoutSeconds: number;
  readonly environment: Readonly<Record<string, string>>;
}

export interface Invocation {
  readonly config: FunctionConfig;
  readonly event: unknown;
  readonly accessKey: string;
  readonly context: { readonly invokedFunctionArn: string; readonly logGroupName: string };
  readonly deadline: number;
  /** Aborts when the invocation times out or is killed. */
  readonly signal: AbortSignal;
  readonly log: (line: string) => void;
}

export interface InvocationResult {
  readonly result?: unknown;
  readonly error?: string;
  readonly peakKilobytes?: number;
}

export type Runner = (invocation: Invocation) => Promise<InvocationResult>;

const ASYNC_ATTEMPTS = 3;
const RETRY_DELAY = 1000;

/** Lambda. Each invocation gets an access key of its own, which stands for the function's role. */
export class Functions {
  readonly configs = new Map<string, FunctionConfig>();
  readonly logs: string[] = [];
  readonly results: InvocationResult[] = [];
  /** In place of every function's own. */
  timeoutSeconds: number | undefined;
  private readonly sessions = new Map<string, { readonly role: string; readonly stop: AbortController }>();
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly runner: Runner) {}

  roleOf(accessKey = ''): string | undefined {
    return this.sessions.get(accessKey)?.role;
  }

  kill(accessKey = ''): void {
    this.sessions.get(accessKey)?.stop.abort();
  }

  async invoke(arn: string, event: unknown): Promise<InvocationResult> {
    const config = this.configOf(arn);
    const accessKey = `LOCALFUNCTION${this.sessions.size}`;
    const stop = new AbortController();
    this.sessions.set(accessKey, { role: config.role, stop });
    const milliseconds = (this.timeoutSeconds ?? config.timeoutSeconds) * 1000;
    const timer = setTimeout(() => stop.abort(), milliseconds);
    const result = await this.runner({
      config,
      event,
      accessKey,
      context: { invokedFunctionArn: arn, logGroupName: `/aws/lambda/${arn.split(':')[6]}` },
      deadline: Date.now() + milliseconds,
      signal: stop.signal,
      log: (line) => this.logs.push(line),
    });
    clearTimeout(timer);
    this.results.push(result);
    return result;
  }

  /** Queues an event. As in Lambda, an invocation that fails is run again, twice. */
  invokeAsync(arn: string, event: unknown): void {
    this.configOf(arn);
    if (JSON.stringify(event).length > 1024 * 1024)
      throw new AwsError('RequestTooLargeException', 'The event is over 1 MB', 413);
    const attempts = async (): Promise<void> => {
      for (let attempt = 1; attempt <= ASYNC_ATTEMPTS && this.configs.has(arn); attempt++) {
        if ((await this.invoke(arn, event)).error === undefined) return;
        await delay(RETRY_DELAY);
      }
    };
    const work: Promise<unknown> = attempts().finally(() => this.running.delete(work));
    this.running.add(work);
  }

  /** Resolves once no queued event is left. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }

  private configOf(arn: string): FunctionConfig {
    const config = this.configs.get(arn);
    if (!config) throw new AwsError('ResourceNotFoundException', `Function not found: ${arn}`, 404);
    return config;
  }
}
