// The demo's timeline: a good release bakes and stays, and a bad one is rolled back.
import { createInterface } from 'node:readline';
import type { LocalServer } from '../local/server';
import { CLONE, Refunds, SOURCE, STACK } from './refunds';
import { runCli } from './run-cli';

/** The clone needs two periods of 10 seconds. A real stack bakes for minutes. */
const BAKE_SECONDS = 25;

/** Synthesizes the example with this context, and returns the folder. */
export type Synthesize = (context: Record<string, unknown>) => string;

export class RollbackStory {
  private readonly refunds: Refunds;
  private readonly start = Date.now();
  /** The lines from before the timeline's turn to print. */
  private waiting: string[] | undefined = [];
  private readonly goodChange: Promise<string>;

  /** Starts the good release, which bakes while the demo shows other things. */
  constructor(
    private readonly server: LocalServer,
    private readonly synthesize: Synthesize,
  ) {
    this.refunds = new Refunds(server.aws, (text) => {
      const line = `  ${String(Math.round((Date.now() - this.start) / 1000)).padStart(3)} s  ${text}`;
      if (this.waiting) this.waiting.push(line);
      else console.log(line);
    });
    this.goodChange = this.refunds.deploy(this.appFor('v2'), 'v2');
    this.goodChange.catch(() => undefined); // `tell` reports the failure.
  }

  async tell(): Promise<void> {
    const bad = this.appFor('bad-v3');
    console.log(
      `The stack ${STACK} calls attachToStack(), here with a bake time of ${BAKE_SECONDS} s. Its function gets 10 requests a second.\n` +
        `${SOURCE} pages after 6 bad periods of 10 s in a row. Its clone ${CLONE} needs 2 of 3.\n`,
    );
    for (const line of this.waiting ?? []) console.log(line);
    this.waiting = undefined;
    if ((await this.goodChange) !== 'UPDATE_COMPLETE') throw new Error('The good release did not stay.');
    console.log();
    if ((await this.refunds.deploy(bad, 'bad-v3')) !== 'UPDATE_ROLLBACK_COMPLETE')
      throw new Error('The bad release was not rolled back.');
    if (this.refunds.sourceHasFired) throw new Error('The source fired before the rollback.');
    console.log(`\nThe source ${SOURCE} never fired, so nobody was paged.`);
  }

  status(): Promise<string> {
    return runCli(this.server, ['status', '--stack', STACK]);
  }

  /** Deploys each release that the user types, until the process is interrupted. */
  async handOver(): Promise<void> {
    const exports = Object.entries(this.server.environment).map(([name, value]) => `  export ${name}=${value}`);
    console.log(
      [
        'To point the command line at it, run this in another terminal, in the folder of this repository:\n',
        '  unset AWS_PROFILE AWS_SESSION_TOKEN',
        ...exports,
        '  node dist/cli/index.js status\n',
        `To deploy the stack ${STACK} again, type a new name for its release here. A name that starts with "bad" fails every`,
        'request. Add the word "bypass", as in "bad-v4 bypass", to deploy with --context cdk-clone-alarms:bypass=true.',
        'Press Ctrl-C to stop.',
      ].join('\n'),
    );
    const lines = createInterface({ input: process.stdin, terminal: false });
    const deployEach = async (): Promise<void> => {
      for await (const line of lines) {
        const [, release, bypass] = /^\s*([\w.-]+)(\s+bypass)?\s*$/.exec(line) ?? [];
        if (release) await this.refunds.deploy(this.appFor(release, bypass !== undefined), release);
        else console.log('Type one word, such as v4 or bad-v4, and then "bypass" if you want that.');
      }
    };
    await new Promise((resolve, reject) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, resolve);
      deployEach().catch(reject);
    }).finally(() => lines.close());
  }

  stop(): Promise<void> {
    this.waiting = [];
    return this.refunds.stop();
  }

  private appFor(release: string, bypass = false): string {
    return this.synthesize({ release, bakeSeconds: BAKE_SECONDS, 'cdk-clone-alarms:bypass': bypass });
  }
}
