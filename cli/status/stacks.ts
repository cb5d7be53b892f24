// The stacks that clones belong to, and what their templates say about each CloneAlarms.
import { describeStack, getTemplate, listExports, listPhysicalIds, listStacks } from '../../lambda/aws/stacks';
import { inSameStack, ownerInTags, ownerOf, type Owner } from '../../lambda/core/ownership/marks';
import { matchesTags } from '../../lambda/core/plan/select';
import { alarmNameOf, matchesName } from '../../lambda/core/request/naming';
import { tryParseRequest } from '../../lambda/core/request/parse-request';
import { RESOURCE_TYPE, STACK_TAG, type Request } from '../../lambda/core/request/request';
import { parseTemplate, resourcesOf } from '../app/assembly';
import { parametersOf } from '../app/deployed';
import { asGetTemplateReturns } from '../app/lost-text';
import { placeholdersIn, Resolver } from '../app/resolver';
import type { Account } from './account';
import type { Clone } from './clones';

export interface OwnerStack {
  readonly id: string;
  readonly name: string;
  /** The name of the top-level stack, which is the one that `cdk deploy` takes. Absent where it could not be read. */
  readonly root?: string;
}

/** A CloneAlarms as it is deployed. */
export interface Resource {
  readonly owner: Owner;
  readonly request: Request;
}

/** CloudFormation names a nested stack after its parent and its logical id, with a random suffix. */
const MAY_BE_NESTED = /-.+-[A-Z0-9]+$/;

/** Each owner's stack, by the owner's id. An owner is absent if its stack could not be found. */
export async function findStacks(
  { aws, reads }: Account,
  clones: readonly Clone[],
  { needsRoots }: { readonly needsRoots: boolean },
): Promise<Map<string, OwnerStack>> {
  const stacks = new Map<string, OwnerStack>();
  const add = (id: string, rootId?: string): void => {
    const name = nameOf(id);
    stacks.set(id, { id, name, root: rootId ? nameOf(rootId) : MAY_BE_NESTED.test(name) ? undefined : name });
  };
  for (const { name, tags } of clones) if (ownerInTags(tags, name)) add(tags[STACK_TAG] ?? '');

  // A mark holds only a hash of its stack's id, so the stack of a deleted clone is found by hashing each stack's.
  const owners = [...new Set(clones.map(({ owner }) => owner))];
  const match = (): Map<string, OwnerStack> =>
    new Map(
      [...stacks.values()].flatMap((stack) => {
        const inStack = ownerOf(stack.id, '');
        return owners.filter((owner) => inSameStack(owner, inStack)).map((owner) => [owner, stack] as const);
      }),
    );
  if (match().size < owners.length || (needsRoots && [...stacks.values()].some(({ root }) => !root))) {
    const all = await reads.attempt('the stack of some clones is not known', () => listStacks(aws));
    for (const { StackId = '', RootId } of all ?? []) add(StackId, RootId ?? StackId);
  }
  return match();
}

/** The CloneAlarms of a deployed stack. Unless `isThorough`, which takes more calls, references stay placeholders. */
export async function readResources(
  { aws, reads }: Account,
  { id, name }: OwnerStack,
  isThorough: boolean,
): Promise<Resource[]> {
  const loss = "only a stack's own deployments are shown, and its clones are not compared with its template";
  const template = parseTemplate((await reads.attempt(loss, () => getTemplate(aws, id))) ?? '');
  const resources = resourcesOf(template, RESOURCE_TYPE);
  const text = JSON.stringify(resources.map(([, { Properties }]) => Properties));
  const readIf = async <T>(isUsed: boolean, read: () => Promise<T>): Promise<T | undefined> =>
    isThorough && isUsed ? reads.attempt('some references in a template are not resolved', read) : undefined;

  const hasParameters = Object.keys(template.Parameters).some((key) => key !== 'BootstrapVersion');
  const parameters = parametersOf(await readIf(hasParameters, () => describeStack(aws, id)));
  const physicalIds = await readIf(text.includes('"Ref"') || text.includes('GetAtt'), () => listPhysicalIds(aws, id));
  const exported = await readIf(text.includes('Fn::ImportValue'), () => listExports(aws));
  // A default is not the deployed value, so a parameter that was not read must stay a placeholder.
  for (const parameter of Object.values(template.Parameters)) delete parameter.Default;
  const resolver = new Resolver(
    { name, path: name, template, tags: {}, dependencies: [] },
    {
      id,
      template,
      parameters,
      physicalIds: physicalIds ?? new Map(),
      outputs: new Map(),
      knownValues: new Map(),
      tags: [],
    },
    { parameters, importValue: (key) => exported?.get(key), stackOutput: () => undefined },
  );
  return resources.flatMap(([logicalId, { Properties }]) => {
    const request = tryParseRequest(resolver.resolve(Properties));
    return request ? { owner: ownerOf(id, logicalId), request } : [];
  });
}

/** Whether a name from a deployed template is that of this alarm. */
function isSameAlarm(inTemplate: string, name: string): boolean {
  return asGetTemplateReturns(alarmNameOf(inTemplate)) === asGetTemplateReturns(name);
}

/** Whether a request clones an alarm for its own sake, and not only for a composite. True if in doubt. */
export async function mayBeSource(account: Account, request: Request, name: string): Promise<boolean> {
  const { sources = [], handles = [], selectors = [] } = request;
  const named = [...sources.map(({ alarm }) => alarm), ...handles.map(({ source }) => source)];
  if (placeholdersIn([named, selectors]).length > 0 || named.some((each) => isSameAlarm(each, name))) return true;
  const matching = selectors.filter((selector) => matchesName(asGetTemplateReturns(name), selector, request));
  const source = account.alarms.get(name);
  if (matching.length === 0 || !source || matching.some(({ tags }) => !tags?.length)) return matching.length > 0;
  const loss = "a composite's child is taken to be a source too";
  const tags = await account.reads.attempt(loss, () => account.reader.tagsOf(source));
  return (
    !tags || matching.some((each) => JSON.stringify(each.tags).includes('?') || matchesTags(tags, each.tags ?? []))
  );
}

function nameOf(stackId: string): string {
  return stackId.split('/')[1] ?? stackId;
}
