import { ACCOUNT, REGION, tagMap, type Tag } from '../api';
import { fail, resolve, type Scope } from './intrinsics';
import type { Placed } from './resources';
import type { Properties, ResourceDeclaration, StackArtifact } from './template';

export type OtherStacks = Pick<Scope, 'importValue' | 'stackOutput'>;

interface StackState {
  readonly id: string;
  readonly name: string;
  readonly resources: ReadonlyMap<string, Placed>;
}

/** What a template's intrinsics can see while it is deployed to a stack. */
export class StackScope implements Scope {
  /** The exports that have been read. */
  readonly imports = new Set<string>();

  constructor(
    readonly artifact: StackArtifact,
    private readonly stack: StackState,
    private readonly others: OtherStacks,
  ) {}

  /** The resources whose conditions hold. */
  declarations(): Map<string, ResourceDeclaration> {
    const all = Object.entries(this.artifact.template.Resources ?? {});
    return new Map(all.filter(([, declaration]) => this.holds(declaration)));
  }

  /** A resource's resolved properties. Alarms and nested stacks get the stack's tags below their own. */
  propertiesOf({ Type, Properties = {} }: ResourceDeclaration): Properties {
    const properties = resolve(Properties, this) as Properties;
    const ofStack = Object.entries(this.artifact.tags ?? {});
    if (ofStack.length === 0 || !/^AWS::(CloudWatch::\w*Alarm|CloudFormation::Stack)$/.test(Type)) return properties;
    const tags = new Map([...ofStack, ...Object.entries(tagMap(properties.Tags as Tag[] | undefined))]);
    return { ...properties, Tags: [...tags].map(([Key, Value]) => ({ Key, Value })) };
  }

  /** One that has left the template, or whose condition no longer holds, exists until the clean-up but is out of reach. */
  resource(logicalId: string): Placed | undefined {
    const declaration = this.artifact.template.Resources?.[logicalId];
    return declaration && this.holds(declaration) ? this.stack.resources.get(logicalId) : undefined;
  }

  holds({ Condition }: { readonly Condition?: string }): boolean {
    return !Condition || Boolean(this.condition(Condition));
  }

  ref(name: string): unknown {
    const { template, parameters } = this.artifact;
    const given: Record<string, string> = {
      'AWS::AccountId': ACCOUNT,
      'AWS::Region': REGION,
      'AWS::Partition': 'aws',
      'AWS::URLSuffix': 'amazonaws.com',
      'AWS::StackId': this.stack.id,
      'AWS::StackName': this.stack.name,
      ...parameters,
    };
    const value = given[name] ?? template.Parameters?.[name]?.Default ?? this.resource(name)?.physicalId;
    return value ?? fail(`Unresolved reference ${name}`);
  }

  /** An attribute that is not modelled gets a made-up value, unless a provider should have returned it. */
  attribute(logicalId: string, name: string): unknown {
    const { type, attributes } = this.resource(logicalId) ?? fail(`Unresolved reference ${logicalId}`);
    if (name in attributes) return attributes[name];
    return type.startsWith('Custom::') ? fail(`${logicalId} has no attribute ${name}`) : `${logicalId}.${name}`;
  }

  condition(name: string): unknown {
    return resolve(this.artifact.template.Conditions?.[name], this);
  }

  mapping(name: string, key: string, field: string): unknown {
    return this.artifact.template.Mappings?.[name]?.[key]?.[field] ?? fail(`No ${key}.${field} in the mapping ${name}`);
  }

  importValue(name: string): string {
    this.imports.add(name);
    return this.others.importValue(name);
  }

  stackOutput(stackName: string, outputName: string): string {
    return this.others.stackOutput(stackName, outputName);
  }
}
