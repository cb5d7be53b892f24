import { CloudWatchReader, type AlarmReader } from '../../lambda/aws/alarm-reader';
import type { Aws } from '../../lambda/aws/clients';
import { listExports } from '../../lambda/aws/stacks';
import { reachable } from '../../lambda/core/common/graph';
import type { TagPair } from '../../lambda/core/request/request';
import { InputError } from '../errors';
import type { AlarmFile } from '../input/alarm-file';
import { currentAccount, currentRegion, type Place } from '../place';
import type { HistoryReading } from '../preview';
import type { AppStack } from './assembly';
import { readDeployedStack } from './deployed';
import { Resolver, type TemplateInputs } from './resolver';

export interface AppOptions {
  readonly stack?: readonly string[];
  readonly parameter?: readonly TagPair[];
  readonly connect: (region?: string) => Aws;
  /** With --from-file, the alarms come from here and AWS is not called. */
  readonly file?: AlarmFile;
  readonly history?: HistoryReading;
}

/** A stack with those that it depends on, and the account that they are deployed to. */
export interface StackContext {
  readonly aws: Aws;
  readonly place: Place;
  readonly reader: AlarmReader;
  readonly own: Resolver;
  /** The stack as it is deployed now, if it is. */
  readonly before?: Resolver;
  readonly dependencies: readonly Resolver[];
}

export async function loadStackContext(stack: AppStack, options: AppOptions): Promise<StackContext> {
  const aws = options.connect(stack.region);
  const isOnline = options.file === undefined;
  const account = isOnline ? await confirmAccount(aws, stack) : stack.account;
  const stacks = reachable([stack], ({ dependencies }) =>
    dependencies.filter((other) => other.account === stack.account && other.region === stack.region),
  );
  const resolvers = new Map<string, Resolver>();
  const importsAny = [...stacks].some(({ template }) => JSON.stringify(template).includes('Fn::ImportValue'));
  const exported = isOnline && importsAny ? await listExports(aws) : new Map<string, string>();
  const region = stack.region ?? (await currentRegion(aws));

  const now: TemplateInputs = {
    account,
    region,
    parameters: new Map(options.parameter?.map(({ key, value }) => [key, value])),
    importValue: (name) => exportIn([...resolvers.values()], name) ?? exported.get(name),
    stackOutput: (stackName, name) => {
      const other = resolvers.get(stackName);
      return other?.resolve(other.stack.template.Outputs[name]?.Value);
    },
  };
  const earlier: TemplateInputs = {
    account,
    region,
    parameters: new Map(),
    importValue: (name) => exported.get(name),
    stackOutput: (stackName, name) => resolvers.get(stackName)?.deployed?.outputs.get(name),
  };
  for (const each of stacks)
    resolvers.set(each.name, new Resolver(each, isOnline ? await readDeployedStack(aws, each) : undefined, now));

  const [own, ...dependencies] = [...resolvers.values()] as [Resolver, ...Resolver[]];
  const before = own.deployed && new Resolver({ ...stack, template: own.deployed.template }, own.deployed, earlier);
  return { aws, place: { account, region }, reader: new CloudWatchReader(aws), own, before, dependencies };
}

/** The stack's account. Throws if the credentials are of another, whose alarms would give a wrong answer. */
export async function confirmAccount(aws: Aws, stack: AppStack): Promise<string | undefined> {
  const account = (await currentAccount(aws)) ?? stack.account;
  if (account === (stack.account ?? account)) return account;
  const remedy = 'Pass its --profile, or choose other stacks with --stack';
  throw new InputError(
    `${stack.name} is for the account ${stack.account}, but the credentials are of ${account}. ${remedy}.`,
  );
}

function exportIn(resolvers: readonly Resolver[], name: string): unknown {
  for (const resolver of resolvers) {
    const output = Object.values(resolver.stack.template.Outputs).find(
      ({ Export }) => resolver.resolve(Export.Name) === name,
    );
    if (output) return resolver.resolve(output.Value);
  }
  return undefined;
}
