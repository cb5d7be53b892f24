import { Command, CommanderError } from 'commander';
import { version } from '../package.json';
import { backtest, plan, status, tune } from './commands';
import { EXIT, explain } from './errors';
import {
  addOptions,
  addReplayFlags,
  addSourceFlags,
  addStatusFlags,
  calibrateOption,
  calibrationOptions,
  count,
} from './flags';
import { warn } from './output/terminal';
import { print } from './output/write';

const EXIT_CODES = `
Exit codes:
  0  done
  1  a check failed: --fail-on-change, --fail-on-alarm, or a limit
  2  a bad flag, file or app, or output that could not be written
  3  an AWS call failed, or there are no credentials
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
    <Flags extends { readonly profile?: string }>(command: (flags: Flags) => Promise<number>) =>
    async (flags: Flags): Promise<void> => {
      profile = flags.profile;
      code = await command(flags);
    };

  const program = new Command('clone-alarms')
    .description(
      'See what your clones are doing, what a deploy would write, and how the clones would have behaved. It never writes to AWS.',
    )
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
      examples(
        'status',
        'plan --app cdk.out',
        'backtest --app cdk.out --html report.html',
        'tune --name-prefix payments-',
      ),
    );

  addStatusFlags(
    program.command('status').description('show which clones are in ALARM, and why a deployment was rolled back'),
  )
    .addHelpText(
      'after',
      examples('status', "status --stack 'Prod/*' --fail-on-alarm", 'status --since 7d --html status.html'),
    )
    .action(action(status));

  const planning = program.command('plan').description('show each source beside its clone, and what a deploy would do');
  addOptions(addSourceFlags(planning), [
    calibrateOption(),
    ...calibrationOptions("calibration's budget, such as 0.01 or 1% (default: 1%)").map((option) =>
      option.conflicts('app').implies({ calibrate: true }),
    ),
  ])
    .option('--fail-on-change', 'exit with 1 unless every clone is up to date')
    .addHelpText(
      'after',
      examples(
        'plan --app cdk.out --fail-on-change',
        'plan --name-prefix payments- --threshold-multiplier 0.8 --calibrate',
        'plan --from-file alarms.json --datapoints-to-alarm-multiplier 0.3',
      ),
    )
    .action(action(plan));

  addReplayFlags(
    program.command('backtest').description("replay sources and clones over their metrics' history"),
    "exit with 1 if the clones rolled back more of the good deployments, such as 0.01 or 1%; also --calibrate's budget",
  )
    .addOption(calibrateOption())
    .option('--max-misses <n>', 'exit with 1 if the clones missed more incidents', count)
    .option(
      '--max-false-rollbacks <n>',
      'exit with 1 if the clones fired alone more often, or one is often alone',
      count,
    )
    .option('--html <file>', 'write a page with a chart of each alarm')
    .addHelpText(
      'after',
      examples(
        'backtest --app cdk.out --max-false-rollback-rate 1% --max-misses 0',
        'backtest --alarm api-p99 --threshold-multiplier 0.8 --html report.html',
      ),
    )
    .action(action(backtest));

  addReplayFlags(
    program
      .command('tune')
      .description("find each alarm's tightest scale within a budget, never tighter than a multiplier given as a flag"),
    'the share of good deployments that the clones may roll back (default: 1%)',
  )
    .option('--max-misses <n>', 'the incidents that the clones may miss', count, 0)
    .option('--max-false-rollbacks <n>', 'how often the clones may fire alone, in place of a rate', count)
    .addHelpText(
      'after',
      examples('tune --app cdk.out', 'tune --name-prefix payments- --max-false-rollback-rate 2% --days 28'),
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
