import { AwsError, delay } from '../api';
import { Background } from '../background';

export interface FunctionConfig {
  readonly arn: string;
  readonly role: string;
  /** A folder, or inline source. */
  readonly code: { readonly folder: string } | { readonly source: string };
  readonly handler: string;
  readonly timeoutSeconds: number;
  readonly environment: Readonly<Record<string, string>>;
}

/** What a function's process is started with. */
export interface Launch {
  readonly config: FunctionConfig;
  readonly accessKey: string;
  /** Aborts when the process is to end. */
  readonly signal: AbortSignal;
  readonly log: (line: string) => void;
}

export interface Invocation {
  readonly event: unknown;
  readonly context: { readonly invokedFunctionArn: string; readonly logGroupName: string };
  readonly deadline: number;
}

export interface InvocationResult {
  readonly result?: unknown;
  readonly error?: string;
  /** Since the process started. */
  readonly peakKilobytes?: number;
  readonly cpuSeconds?: number;
}

export interface FunctionProcess {
  readonly ended: Promise<void>;
  /** Need not settle if the process ends. */
  run(invocation: Invocation): Promise<InvocationResult>;
}

export type Runner = (launch: Launch) => FunctionProcess;

interface Instance extends FunctionProcess {
  readonly config: FunctionConfig;
  readonly stop: AbortController;
  /** Of its latest invocation. */
  accessKey: string;
}

const ASYNC_ATTEMPTS = 3;
const RETRY_DELAY = 1000;

/**
 * Lambda. A process stays warm for the next invocation. Each invocation is known by an access key of its own, which
 * stands for the function's role.
 */
export class Functions {
  readonly configs = new Map<string, FunctionConfig>();
  readonly logs: string[] = [];
  readonly results: InvocationResult[] = [];
  /** In place of every function's own. */
  timeoutSeconds: number | undefined;
  /** Whether every invocation gets a new process. */
  alwaysCold = false;
  /** How many processes were started. */
  coldStarts = 0;
  /** Everything that may yet invoke a function: queued events, and events and messages on their way. */
  readonly background = new Background();
  private readonly queued = new Background();
  private readonly sessions = new Map<string, Instance>();
  private readonly warm = new Set<Instance>();

  constructor(private readonly runner: Runner) {}

  roleOf(accessKey = ''): string | undefined {
    return this.sessions.get(accessKey)?.config.role;
  }

  /** A process goes on signing with the key that it was started with. This is the key of the invocation that it runs. */
  callerOf(accessKey: string | undefined): string | undefined {
    return this.sessions.get(accessKey ?? '')?.accessKey ?? accessKey;
  }

  kill(accessKey = ''): void {
    this.sessions.get(accessKey)?.stop.abort();
  }

  async invoke(arn: string, event: unknown): Promise<InvocationResult> {
    const config = this.configOf(arn);
    const accessKey = `LOCALFUNCTION${this.sessions.size}`;
    const instance = this.takeWarm(config) ?? this.start(config, accessKey);
    instance.accessKey = accessKey;
    this.sessions.set(accessKey, instance);
    const milliseconds = (this.timeoutSeconds ?? config.timeoutSeconds) * 1000;
    const timer = setTimeout(() => instance.stop.abort(), milliseconds);
    const context = { invokedFunctionArn: arn, logGroupName: `/aws/lambda/${arn.split(':')[6]}` };
    const result = await Promise.race([
      instance.run({ event, context, deadline: Date.now() + milliseconds }),
      instance.ended.then(() => ({ error: 'The process ended without a result' })),
    ]);
    clearTimeout(timer);
    this.warm.add(instance);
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
    const work = attempts();
    this.queued.track(work);
    this.background.track(work);
  }

  /** Resolves once all has come to rest: no queued event, no event on its way, and no message that a function takes. */
  idle(): Promise<void> {
    return this.background.idle();
  }

  /** Resolves once `invokeAsync` has no event left. */
  asyncIdle(): Promise<void> {
    return this.queued.idle();
  }

  /** Drops events and messages on their way, lets invocations finish, and ends every process. */
  async close(): Promise<void> {
    this.background.stop();
    await this.idle();
    for (const { stop } of this.sessions.values()) stop.abort();
    await Promise.all([...this.sessions.values()].map(({ ended }) => ended));
  }

  configOf(arn: string): FunctionConfig {
    const config = this.configs.get(arn);
    if (!config) throw new AwsError('ResourceNotFoundException', `Function not found: ${arn}`, 404);
    return config;
  }

  private takeWarm(wanted: FunctionConfig): Instance | undefined {
    for (const instance of this.warm) {
      const { config, stop } = instance;
      if (this.alwaysCold || this.configs.get(config.arn) !== config) stop.abort();
      if (stop.signal.aborted) this.warm.delete(instance);
    }
    const found = [...this.warm].findLast(({ config }) => config === wanted);
    if (found) this.warm.delete(found);
    return found;
  }

  private start(config: FunctionConfig, accessKey: string): Instance {
    this.coldStarts++;
    const stop = new AbortController();
    const started = this.runner({ config, accessKey, signal: stop.signal, log: (line) => this.logs.push(line) });
    return { ...started, ended: started.ended.then(() => stop.abort()), config, stop, accessKey };
  }
}
