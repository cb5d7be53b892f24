import { groupBy } from '../../lambda/core/common/collections';
import { quote } from '../../lambda/core/common/text';
import { RESOURCE_TYPE } from '../../lambda/core/request/request';
import { readAssembly, resourcesOf } from '../app/assembly';
import { confirmAccount } from '../app/stack-context';
import { selectAppStacks } from '../app/stack-selection';
import { InputError } from '../errors';
import type { StatusFlags } from '../flags';
import { withProgress } from '../output/terminal';
import { connect, currentRegion } from '../place';
import { readStatus, type Status } from './status';

/** One status, or with --app one for each Region that its stacks are in. */
export function loadStatuses(flags: StatusFlags): Promise<Status[]> {
  const now = Date.now() / 1000;
  return withProgress('Reading alarms', async () =>
    flags.app === undefined ? [await readStatus(connect(flags), flags, now)] : ofApp(flags.app, flags, now),
  );
}

async function ofApp(folder: string, flags: StatusFlags, now: number): Promise<Status[]> {
  const { stacks } = await readAssembly(folder);
  const mayHaveClones = stacks.filter(({ template }) =>
    [RESOURCE_TYPE, 'AWS::CloudFormation::Stack'].some((type) => resourcesOf(template, type).length > 0),
  );
  const wanted = flags.stack ? selectAppStacks(stacks, flags.stack) : mayHaveClones;
  if (wanted.length === 0)
    throw new InputError(`There is no CloneAlarms in ${quote(folder)}. Leave out --app to see the whole account.`);
  const defaultRegion = await currentRegion(connect(flags));
  const statuses: Status[] = [];
  for (const [region, inRegion] of groupBy(wanted, (stack) => stack.region ?? defaultRegion)) {
    const aws = connect(flags, region);
    for (const [stack] of groupBy(inRegion, ({ account }) => account).values())
      if (stack?.account !== undefined) await confirmAccount(aws, stack);
    statuses.push(
      await readStatus(
        aws,
        flags,
        now,
        inRegion.map(({ name }) => name),
      ),
    );
  }
  return statuses;
}
