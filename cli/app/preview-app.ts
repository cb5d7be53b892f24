import { isDeepStrictEqual } from 'node:util';
import { isComposite } from '../../lambda/core/alarm/definition';
import { queriesOf } from '../../lambda/core/alarm/queries';
import { unique } from '../../lambda/core/common/collections';
import { ProblemsError, type Problem } from '../../lambda/core/common/problems';
import { quote } from '../../lambda/core/common/text';
import { ownerOf } from '../../lambda/core/ownership/marks';
import type { Operation } from '../../lambda/core/plan/operation';
import { parseRequest, tryParseRequest } from '../../lambda/core/request/parse-request';
import { RESOURCE_TYPE, type Request } from '../../lambda/core/request/request';
import { withStackTags } from '../../lambda/core/request/stack-tags';
import { surveyRemoval } from '../../lambda/survey/survey';
import { InputError } from '../errors';
import { claimingClones, MemoryReader, without } from '../input/readers';
import { emptyPreview, previewOf, UNKNOWN_OWNER, type Preview, type PreviewedClone } from '../preview';
import { deployedBefore, readAssembly, resourcesOf, type AppStack } from './assembly';
import { asGetTemplateReturns, charactersLostFrom } from './lost-text';
import { doubtsAbout } from './open-selectors';
import { placeholdersIn } from './resolver';
import { loadStackContext, type AppOptions, type StackContext } from './stack-context';
import { displayNameOf, selectAppStacks } from './stack-selection';
import { deletedAlarms, templateAlarms } from './template-alarms';

/** One preview for each CloneAlarms of the selected stacks, and for each one that their next deploy would remove. */
export async function previewApp(folder: string, options: AppOptions): Promise<Preview[]> {
  const { stacks, nestedTemplates } = await readAssembly(folder);
  const wanted = options.stack ? selectAppStacks(stacks, options.stack) : stacks.filter(hasCloneAlarms);
  const previews: Preview[] = [];
  for (const stack of wanted) previews.push(...(await previewStack(stack, options)));
  for (const file of options.stack ? [] : nestedTemplates) {
    const caveats = ['A CloneAlarms in a nested stack cannot be previewed. Give its sources and props as flags.'];
    previews.push({ ...emptyPreview(options.connect(), file), caveats, isIncomplete: true });
  }
  if (previews.length > 0) return previews;
  const others = [...stacks.filter(hasCloneAlarms).map(displayNameOf), ...nestedTemplates];
  const chosen = wanted.filter((stack) => !hasCloneAlarms(stack)).map(displayNameOf);
  if (others.length === 0)
    throw new InputError(`There is no CloneAlarms in ${quote(folder)}. Add one, and run "cdk synth" again.`);
  throw new InputError(
    chosen.length > 0
      ? `There is no CloneAlarms in ${chosen.join(' or ')}, but there is in ${others.join(', ')}. Change --stack, or leave it out.`
      : 'A condition leaves out every CloneAlarms. Give its parameter another value with --parameter.',
  );
}

function hasCloneAlarms({ template }: AppStack): boolean {
  return resourcesOf(template, RESOURCE_TYPE).length > 0;
}

async function previewStack(stack: AppStack, options: AppOptions): Promise<Preview[]> {
  const context = await loadStackContext(stack, options);
  const { aws, place, reader, own } = context;
  const present = resourcesOf(stack.template, RESOURCE_TYPE)
    .map(([logicalId]) => logicalId)
    .filter((id) => own.isCreated(id));
  const previews: Preview[] = [];
  for (const logicalId of present) {
    previews.push({
      ...(await previewResource(context, logicalId, options)),
      resource: `${stack.name}/${logicalId}`,
      place,
    });
  }
  if (!own.deployed) return previews;

  const takenOver = new Set(previews.flatMap(({ clones }) => clones.map(({ definition }) => definition.AlarmName)));
  for (const [logicalId] of resourcesOf(own.deployed.template, RESOURCE_TYPE).filter(([id]) => !present.includes(id))) {
    const { plan } = await surveyRemoval(reader, ownerOf(own.deployed.id, logicalId), undefined);
    const names = [...plan.deletions.map(({ AlarmName }) => AlarmName), ...plan.held.map(({ name }) => name)];
    previews.push({
      ...emptyPreview(aws, `${stack.name}/${logicalId}`),
      place,
      deletions: names.filter((name) => !takenOver.has(name)),
    });
  }
  return previews;
}

async function previewResource(context: StackContext, logicalId: string, options: AppOptions): Promise<Preview> {
  const [properties, deployedProperties] = [context.own, context.before].map((resolver) =>
    resolver?.resolve(resolver.stack.template.Resources[logicalId]?.Properties),
  );
  const preview = withUnknowns(
    await previewProperties(context, logicalId, properties, deployedProperties, options).catch((error: unknown) => {
      if (!(error instanceof ProblemsError)) throw error;
      return { ...emptyPreview(context.aws), problems: error.problems };
    }),
    [context.own, ...context.dependencies].flatMap(({ stack }) => Object.keys(stack.template.Parameters)),
  );
  const { keepInSync, calibration } = preview.draft?.operation.request ?? {};
  const caveats = [...preview.caveats];
  if (calibration && options.file && !options.history)
    caveats.push('With --from-file no history is read, so a deploy may calibrate the clones otherwise.');
  const isKnownToDiffer =
    preview.deletions.length > 0 || preview.clones.some(({ action }) => action === 'create' || action === 'update');
  if (isKnownToDiffer && isDeepStrictEqual(properties, deployedProperties)) {
    const doubt =
      charactersLostFrom(properties).length > 0 ? ' (unless only characters outside ASCII were edited)' : '';
    const remedy = keepInSync
      ? "keepInSync makes them without a deploy, within 6 hours; if they stay, read the provider's log."
      : 'Set refreshOnEveryDeploy to have it do so, or keepInSync to have the clones follow without a deploy.';
    caveats.push(
      `The resource's properties are as deployed${doubt}, so CloudFormation will not make these changes. ${remedy}`,
    );
  }
  return { ...preview, caveats };
}

async function previewProperties(
  { aws, reader, own, dependencies }: StackContext,
  logicalId: string,
  properties: unknown,
  deployedProperties: unknown,
  { file, history }: AppOptions,
): Promise<Preview> {
  const earlier = deployedBefore(own.stack.template, logicalId);
  const alarms = [
    ...dependencies.flatMap((other) => templateAlarms(other)),
    ...templateAlarms(own, (id) => earlier.has(id)),
  ];
  const previous = previousRequest(deployedProperties);
  const request = withStackTags(parseRequest(properties), own.deployed?.tags, previous);
  const doubts = (request.selectors ?? []).map((selector) => doubtsAbout(selector, request, alarms, own, earlier));
  const selectors = request.selectors?.map((each, at) => (doubts[at]?.length ? { ...each, allowEmpty: true } : each));
  const operation: Operation = {
    owner: own.deployed ? ownerOf(own.deployed.id, logicalId) : UNKNOWN_OWNER,
    phase: deployedProperties ? 'update' : 'create',
    isNewStack: !own.deployed,
    request: { ...request, selectors },
    previous,
  };
  const behind = file
    ? claimingClones(file.readerFor(request), request)
    : without(reader, dependencies.flatMap(deletedAlarms));
  const preview = await previewOf(aws, new MemoryReader(alarms, behind), operation, history);
  return { ...preview, caveats: [...preview.caveats, ...doubts.flat()], isIncomplete: doubts.flat().length > 0 };
}

/**
 * The deployed request. An edit to a tag's characters outside ASCII cannot be seen in the deployed template, so such
 * tags are made to look changed, and the clones' real tags are then read.
 */
function previousRequest(properties: unknown): Request | undefined {
  const request = tryParseRequest(properties);
  const tags = request?.tags?.map(({ key, value }) => ({
    key: asGetTemplateReturns(key),
    value: asGetTemplateReturns(value),
  }));
  return request && { ...request, tags };
}

/** Calibration finds no data for a metric with a placeholder, but the real metric may have some. */
function withUnknownMetric(clone: PreviewedClone): PreviewedClone {
  const { source, notes } = clone;
  if (!source || isComposite(source) || placeholdersIn(queriesOf(source)).length === 0) return clone;
  const message = 'This preview cannot calibrate the clone, because its metric is not known before the deploy.';
  return { ...clone, notes: notes.map((note) => (note.code === 'calibration-skipped' ? { ...note, message } : note)) };
}

/**
 * Turns each problem that a placeholder caused into a caveat. What a deploy does to a clone is `unknown` if the clone
 * depends on a placeholder or on the clone function.
 */
function withUnknowns(preview: Preview, parameters: readonly string[]): Preview {
  const isRevised = preview.draft?.operation.request.cloneFunctionArn !== undefined;
  const isUncertain = ({ message }: Problem): boolean => placeholdersIn(message).length > 0;
  const clones = preview.clones.map(withUnknownMetric).map((clone) => {
    const isOpen =
      isRevised || (clone.action !== 'create' && placeholdersIn([clone.definition, clone.tags]).length > 0);
    return isOpen ? { ...clone, action: 'unknown' as const, changes: [] } : clone;
  });
  const uncertain = preview.problems.filter(isUncertain);
  const unresolved = unique(placeholdersIn([clones.map(({ definition, tags }) => [definition, tags]), uncertain]));
  const remedy = unresolved.some((name) => parameters.includes(name))
    ? ' A parameter can be given with --parameter.'
    : '';
  const caveats = [
    ...preview.caveats,
    ...(unresolved.length > 0 ? [`Not known before the deploy: ${unresolved.join(', ')}.${remedy}`] : []),
    ...uncertain.map(({ message }) => `Not previewed: ${message}`),
    ...(isRevised
      ? ['The clone function is not called, as it might write. These are the clones before it changes them.']
      : []),
  ];
  return {
    ...preview,
    clones,
    caveats,
    problems: preview.problems.filter((problem) => !isUncertain(problem)),
    isIncomplete: preview.isIncomplete || uncertain.length > 0,
  };
}
