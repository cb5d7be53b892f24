import { CfnCondition, CfnElement, CfnMapping, CfnOutput, CfnParameter, CfnResource, Stack } from 'aws-cdk-lib';
import { isInstance } from '../cdk-internals';
import { deployedUpTo } from '../stacks';
import { definitionOf, type Properties } from '../rendered';
import { ownerOfAlias, splitPreference } from './sam';

/** A logical id is unique only within one section of a template. Resources and parameters share the section `Ref`. */
type Section = 'Ref' | 'Condition' | 'Mapping' | 'Output';

/**
 * The app's templates, rendered element by element on demand. References are read from what is rendered, as tokens do
 * not show those in an `UpdatePolicy`, in `Fn.sub()` or in an escape hatch.
 */
export class Templates {
  private readonly definitions = new Map<CfnElement, Properties>();
  private readonly indexes = new Map<Stack, Map<string, CfnElement>>();
  private readonly nestedStacks = new Map<CfnElement, Stack>();

  constructor(private readonly render: (element: CfnElement) => Properties = definitionOf) {}

  definitionOf(element: CfnElement): Properties {
    const definition = this.definitions.get(element) ?? this.render(element);
    this.definitions.set(element, definition);
    return definition;
  }

  propertiesOf(resource: CfnResource): Properties {
    return (this.definitionOf(resource).Properties ?? {}) as Properties;
  }

  /** The resources of its own stack that CloudFormation deploys before this one. */
  dependenciesOf(resource: CfnResource): CfnResource[] {
    const { stack } = resource;
    const { DependsOn = [], ...rest } = splitPreference(this.definitionOf(resource)).own;
    const references = referencesIn([rest, [DependsOn].flat().map((Ref) => ({ Ref }))]);
    const behindAliases = references
      .flatMap(({ id, attribute }) => this.find(stack, 'Ref', ownerOfAlias(id, attribute) ?? ''))
      .flatMap((owner) => referencesIn(splitPreference(this.definitionOf(owner)).ofAlias));
    return [...references, ...behindAliases]
      .flatMap(({ section, id }) => this.find(stack, section, id))
      .filter((each) => CfnResource.isCfnResource(each));
  }

  /**
   * What a rendered value is made from: resources, and the parameters, conditions, mappings and outputs on the way to
   * them, through nested stacks and exports.
   */
  inputsOf(value: unknown, stack: Stack): CfnElement[] {
    const inputs = new Set(this.directInputsOf(value, stack));
    for (const input of inputs) {
      if (CfnResource.isCfnResource(input)) continue;
      const further = this.directInputsOf(this.definitionOf(input), input.stack);
      const { nestedStackParent: parent } = input.stack;
      if (parent) further.push(...this.directInputsOf(this.valuePassedTo(input), parent));
      for (const each of further) inputs.add(each);
    }
    return [...inputs];
  }

  /** The resources among `inputsOf()`. */
  resourcesBehind(value: unknown, stack: Stack): CfnResource[] {
    return this.inputsOf(value, stack).filter((each) => CfnResource.isCfnResource(each));
  }

  /** What the parent passes, if this is a parameter of a nested stack. */
  valuePassedTo(element: CfnElement): unknown {
    const { nestedStackResource } = element.stack;
    if (!nestedStackResource || !isInstance(element, CfnParameter)) return undefined;
    return (this.propertiesOf(nestedStackResource).Parameters as Properties | undefined)?.[idOf(element)];
  }

  private directInputsOf(value: unknown, stack: Stack): CfnElement[] {
    return referencesIn(value).flatMap(({ section, id, attribute = '', exported }) => {
      if (section === 'Output') return this.outputsFor(stack, id, exported);
      return this.find(stack, section, id).flatMap((element) => {
        const nested = this.nestedStacks.get(element);
        return nested ? this.find(nested, 'Output', attribute.replace(/^Outputs\./, '')) : element;
      });
    });
  }

  /** Finds an earlier stack's output by its logical id, or by the rendered name of its export. */
  private outputsFor(reader: Stack, id: string, exported: unknown): CfnElement[] {
    const isExported = (output: CfnElement): boolean =>
      JSON.stringify(this.definitionOf(output).Export) === JSON.stringify({ Name: exported });
    return deployedUpTo(reader).flatMap((stack) =>
      exported === undefined
        ? this.find(stack, 'Output', id)
        : [...this.indexOf(stack).values()].filter((each) => isInstance(each, CfnOutput) && isExported(each)),
    );
  }

  private find(stack: Stack, section: Section, id: string): CfnElement[] {
    const element = this.indexOf(stack).get(`${section}/${id}`);
    return element ? [element] : [];
  }

  private indexOf(stack: Stack): Map<string, CfnElement> {
    const known = this.indexes.get(stack);
    if (known) return known;
    const index = new Map<string, CfnElement>();
    for (const each of stack.node.findAll()) {
      if (Stack.isStack(each) && each.nestedStackResource) this.nestedStacks.set(each.nestedStackResource, each);
      if (CfnElement.isCfnElement(each) && each.stack === stack) index.set(`${sectionOf(each)}/${idOf(each)}`, each);
    }
    this.indexes.set(stack, index);
    return index;
  }
}

export function idOf(element: CfnElement): string {
  return element.stack.resolve(element.logicalId) as string;
}

function sectionOf(element: CfnElement): Section | undefined {
  if (CfnResource.isCfnResource(element) || isInstance(element, CfnParameter)) return 'Ref';
  if (isInstance(element, CfnCondition)) return 'Condition';
  if (isInstance(element, CfnMapping)) return 'Mapping';
  return isInstance(element, CfnOutput) ? 'Output' : undefined;
}

interface Reference {
  readonly section: Section;
  readonly id: string;
  readonly attribute?: string;
  /** For an output of another stack that is read by the name of its export. */
  readonly exported?: unknown;
}

function referencesIn(value: unknown): Reference[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]: [string, unknown]) => [
    ...referencesOfCall(key, item),
    ...referencesIn(item),
  ]);
}

function referencesOfCall(name: string, argument: unknown): Reference[] {
  if (name === 'Fn::ImportValue') return [{ section: 'Output', id: '', exported: argument }];
  if (name === 'Fn::GetStackOutput')
    return [{ section: 'Output', id: (argument as { OutputName: string }).OutputName }];
  const [first, second] = Array.isArray(argument) ? (argument as unknown[]) : [argument];
  if (typeof first !== 'string') return [];
  const dotted = (text: string): Reference => {
    const [id = '', attribute] = text.split(/\.(.*)/);
    return { section: 'Ref', id, attribute };
  };
  switch (name) {
    case 'Ref':
    case 'Fn::GetAtt':
      return [dotted(typeof second === 'string' ? `${first}.${second}` : first)];
    case 'Fn::Sub':
      return [...first.matchAll(/\$\{([\w.]+)}/g)]
        .map(([, text = '']) => dotted(text))
        .filter(({ id }) => !Object.hasOwn(second ?? {}, id));
    case 'Condition':
    case 'Fn::If':
      return [{ section: 'Condition', id: first }];
    case 'Fn::FindInMap':
      return [{ section: 'Mapping', id: first }];
    default:
      return [];
  }
}
