import { Command, CommanderError } from 'commander';
import { version } from '../package.json';
import { backtest, plan, tune } from './commands';
import { EXIT, explain } from './errors';
import { addReplayFlags, addSourceFlags, count, type SourceFlags } from './flags';
import { warn } from './output/terminal';
import { print } from './output/write';

const EXIT_CODES = `
Exit codes:
  0  done
  1  a check failed: --fail-on-change, or a limit
  2  a bad flag, file or app
  3  an AWS call failed
  4  a deploy would fail`;

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  clone-alarms ${line}`).join('\n')}\n${EXIT_CODES}`;
}

/** Runs the command line, and returns its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  let code: number = EXIT.ok;
  let profile: string | undefined;
  let help = '';
  const action =
    <Flags extends SourceFlags>(command: (flags: Flags) => Promise<number>) =>
    async (flags: Flags): Promise<void> => {
      profile = flags.profile;
      code = await command(flags);
    };

  const program = new Command('clone-alarms')
    .description('See what CloneAlarms would write, and how its clones would have behaved. It never writes to AWS.')
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => (help += text),
      outputError: (text) =>
        warn(
          text
            .trim()
            .replace(/^error: /, '')
            .replace(/\s*\n\s*/g, ' '),
        ),
    })
    .addHelpText(
      'after',
      examples('plan --app cdk.out', 'backtest --app cdk.out --html report.html', 'tune --name-prefix payments-'),
    );

  addSourceFlags(program.command('plan').description('show each source beside its clone, and what a deploy would do'))
    .option('--fail-on-change', 'exit with 1 unless every clone is up to date')
    .addHelpText(
      'after',
      examples(
        'plan --app cdk.out --fail-on-change',
        'plan --name-prefix payments- --threshold-multiplier 0.8',
        'plan --from-file alarms.json --datapoints-to-alarm-multiplier 0.3',
      ),
    )
    .action(action(plan));

  addReplayFlags(program.command('backtest').description("replay sources and clones over their metrics' history"))
    .option('--max-misses <n>', 'exit with 1 if the clones missed more incidents', count)
    .option('--max-false-rollbacks <n>', 'exit with 1 if the clones fired alone more often', count)
    .option('--html <file>', 'write a page with a chart of each alarm')
    .addHelpText(
      'after',
      examples(
        'backtest --app cdk.out --max-misses 0 --max-false-rollbacks 2',
        'backtest --alarm api-p99 --threshold-multiplier 0.8 --html report.html',
      ),
    )
    .action(action(backtest));

  addReplayFlags(
    program
      .command('tune')
      .description('search the multipliers for the most lead time; one given as a flag stays fixed'),
  )
    .option('--max-misses <n>', 'the incidents that the clones may miss', count, 0)
    .option('--max-false-rollbacks <n>', 'how often the clones may fire alone', count, 0)
    .addHelpText(
      'after',
      examples('tune --app cdk.out', 'tune --name-prefix payments- --max-false-rollbacks 1 --min-period 300'),
    )
    .action(action(tune));

  try {
    await program.parseAsync(args, { from: 'user' }).catch((error: unknown) => {
      if (!(error instanceof CommanderError) || error.exitCode !== 0) throw error;
      return print(help.trimEnd());
    });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return EXIT.badInput;
    const failure = await explain(error, profile);
    for (const line of failure.message.split('\n')) warn(line);
    return failure.code;
  }
}
