// The local AWS with the provider's source in this process and a simulated clock, so that minutes of throttling, retries
// and time-outs take milliseconds. Tests that need the bundle, the SDK and HTTP use `startLocalAws` instead.
import { setImmediate } from 'node:timers/promises';
import { install } from '@sinonjs/fake-timers';
import { Caller } from '../../lambda/aws/caller';
import { createHandler } from '../../lambda/handler';
import { AwsError } from '../../local/api';
import { LocalAws, type Settings } from '../../local/aws';
import type { FunctionProcess, Launch } from '../../local/lambda/functions';
import { synthesize, type Build } from './apps';

/** In one `run`. More are taken for a chain of events without end. */
const MAX_INVOCATIONS = 5000;

export class Simulation {
  readonly aws: LocalAws;
  private readonly clock = install({ now: Date.UTC(2027, 0, 1), toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  private readonly realFetch = globalThis.fetch;
  private readonly realRandom = Math.random;
  /** By access key: resolves when that process may act. */
  private readonly turns = new Map<string, Promise<void>>();

  constructor(settings: Settings = {}) {
    this.aws = new LocalAws(
      { latency: 30, ...settings },
      (launch) => this.start(launch),
      () => 'http://127.0.0.1:1',
    );
    // Retries are jittered, and a failure must be repeatable.
    let draws = 0;
    Math.random = () => (++draws * 0.618) % 1;
    globalThis.fetch = (async (url: string, { body }) => {
      const [, requestId, accessKey] = /answers\/([\w-]+).*#(.*)/.exec(url);
      const input = { requestId, body: body.toString() };
      return this.call(accessKey, 'Answer', input).then(
        () => ({ ok: true }),
        (error) =>
          error instanceof AwsError
            ? { ok: false, status: error.status }
            : Promise.reject(new TypeError(`Cannot reach ${url}`)),
      );
    }) as never;
  }

  async close() {
    // Lets ended invocations run on to their next timer, which must not be a real one.
    await setImmediate();
    this.clock.uninstall();
    globalThis.fetch = this.realFetch;
    Math.random = this.realRandom;
  }

  /** Moves the clock on until the work has ended, and every function, event and message has come to rest. */
  async run<T>(work: Promise<T> = Promise.resolve(undefined)): Promise<T> {
    let isDone = false;
    const all = work.then((result) => this.aws.functions.idle().then(() => result));
    all.catch(() => undefined).finally(() => (isDone = true));
    await this.runUntil(() => isDone);
    return all;
  }

  /** Moves the clock on until the condition holds, and leaves all work where it then stands. */
  async runUntil(condition: () => unknown) {
    const { results } = this.aws.functions;
    const limit = results.length + MAX_INVOCATIONS;
    for (await setImmediate(); !condition(); await setImmediate()) {
      if (this.clock.countTimers() === 0) throw new Error('The work is stuck');
      if (results.length > limit) throw new Error('The work never comes to rest');
      this.clock.next();
    }
  }

  runFor(milliseconds: number) {
    let isOver = false;
    setTimeout(() => (isOver = true), milliseconds);
    return this.runUntil(() => isOver);
  }

  /** Jumps ahead. Work that is under way gets no turn meanwhile. */
  pass(milliseconds: number) {
    this.clock.tick(milliseconds);
  }

  /** Deploys an app's stacks until one fails, and returns the last result. Calls are counted from here. */
  async deploy(build: Build, { name = 'Test', parameters = {} } = {}) {
    this.aws.calls.length = 0;
    let result;
    for (const artifact of synthesize(build, name)) {
      result = await this.run(this.aws.stacks.deploy({ ...artifact, parameters }));
      if (result.status.includes('ROLLBACK')) break;
    }
    return result;
  }

  destroy(name = 'Test') {
    this.aws.calls.length = 0;
    return this.run(this.aws.stacks.destroy(name));
  }

  seed(...alarms) {
    for (const alarm of alarms) this.aws.alarms.seed(alarm);
  }

  fields(name: string) {
    return this.aws.alarms.get(name)?.fields;
  }

  /** Without those that record the owner. */
  userTags(name: string) {
    return Object.fromEntries(
      Object.entries(this.aws.alarms.get(name).tags).filter(([key]) => !key.startsWith('clone-alarms:')),
    );
  }

  cloneNames() {
    return this.aws.alarms.names().filter((name) => 'clone-alarms:stack' in this.aws.alarms.get(name).tags);
  }

  thresholds() {
    return Object.fromEntries(this.cloneNames().map((name) => [name, this.fields(name).Threshold]));
  }

  writes() {
    return this.aws.count(/^(Put|Delete|Tag|Untag)/);
  }

  logged(event: string) {
    return this.aws.functions.logs.map((line) => JSON.parse(line)).filter((line) => line.event === event);
  }

  /** The account as someone with every permission reaches it. */
  connect() {
    const client = { send: (command) => this.send(undefined, command) };
    const caller = new Caller({ attempts: 1, throttles: 1, denial: 0 });
    return { ...forEveryService(client), caller } as never;
  }

  private start({ config, accessKey, signal, log }: Launch): FunctionProcess {
    const client = { send: (command) => this.send(accessKey, command) };
    const clients = forEveryService(client);
    const exports = {
      handler: createHandler(clients as never, (line) => signal.aborted || log(line), config.environment),
    };
    if ('source' in config.code) new Function('exports', config.code.source)(exports);
    let thaw: () => void;
    const freeze = () => void this.turns.set(accessKey, new Promise((resolve) => (thaw = resolve)));
    freeze();
    return {
      ended: new Promise((resolve) => signal.addEventListener('abort', () => resolve(freeze()))),
      run: async ({ event, context, deadline }) => {
        const own = JSON.parse(JSON.stringify(event));
        // Tells `fetch` which process is answering.
        if (own.ResponseURL) own.ResponseURL = `${own.ResponseURL.split('#')[0]}#${accessKey}`;
        await Promise.resolve(thaw());
        try {
          const getRemainingTimeInMillis = () => deadline - Date.now();
          return { result: await exports.handler(own, { ...context, getRemainingTimeInMillis } as never) };
        } catch (error) {
          return { error: error.message };
        } finally {
          freeze();
        }
      },
    };
  }

  /** What a function leaves running goes on here, but reaches nothing until its next invocation, or ever once killed. */
  private async call(accessKey: string, operation: string, input: object) {
    await this.turns.get(accessKey);
    return this.aws.call({ operation, input, accessKey });
  }

  private async send(accessKey: string, { constructor, input: { Payload, ...input } }) {
    const operation = constructor.name.replace('Command', '');
    try {
      const onWire = JSON.parse(JSON.stringify({ ...input, event: Payload && JSON.parse(Payload) }));
      for (const field of ['StartTime', 'EndTime']) if (input[field]) onWire[field] = input[field] / 1000;
      const output = (await this.call(accessKey, operation, onWire)) as { result?: unknown; error?: string };
      if (operation === 'GetMetricData') return withDates(output);
      if (operation !== 'Invoke') return output;
      const reply = output.error === undefined ? (output.result ?? null) : { errorMessage: output.error };
      return { FunctionError: output.error && 'Unhandled', Payload: Buffer.from(JSON.stringify(reply)) };
    } catch (error) {
      throw Object.assign(error, { $metadata: { httpStatusCode: error.status } });
    }
  }
}

function forEveryService(client) {
  const services = ['cloudWatch', 'cloudFormation', 'lambda', 'tagging', 'codeDeploy', 'ecs', 'appConfig'];
  return Object.fromEntries(services.map((service) => [service, client]));
}

/** The simulated clock's `Date` is many times slower to construct. */
const RealDate = Date;

function withDates(page) {
  for (const result of page.MetricDataResults)
    result.Timestamps = result.Timestamps.map((time) => new RealDate(time * 1000));
  return page;
}

/** Gives each test a fresh simulation. */
export function simulate(settings: Settings = {}) {
  const current = { simulation: undefined as Simulation };
  beforeEach(() => void (current.simulation = new Simulation(settings)));
  afterEach(() => current.simulation.close());
  return new Proxy({} as Simulation, {
    get: (_, key) => current.simulation[key]?.bind?.(current.simulation) ?? current.simulation[key],
  });
}

export const CREATED = { status: 'CREATE_COMPLETE', failures: [] };
export const UPDATED = { status: 'UPDATE_COMPLETE', failures: [] };
export const DELETED = { status: 'DELETE_COMPLETE', failures: [] };
export const ROLLED_BACK = { status: 'UPDATE_ROLLBACK_COMPLETE', failures: ['Failure: Failed on purpose'] };
