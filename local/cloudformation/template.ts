import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tagMap, type Tag } from '../api';
import { fail } from './intrinsics';

export type Properties = Record<string, unknown>;

export interface ResourceDeclaration {
  readonly Type: string;
  readonly Properties?: Properties;
  readonly Metadata?: Properties;
  readonly DependsOn?: string | string[];
  readonly Condition?: string;
  readonly DeletionPolicy?: string;
}

interface OutputDeclaration {
  readonly Value: unknown;
  readonly Condition?: string;
  readonly Export?: { readonly Name: unknown };
}

export interface Template {
  readonly Parameters?: Record<string, { readonly Default?: unknown }>;
  readonly Conditions?: Record<string, unknown>;
  readonly Mappings?: Record<string, Record<string, Properties>>;
  readonly Resources?: Record<string, ResourceDeclaration>;
  readonly Outputs?: Record<string, OutputDeclaration>;
}

export interface StackArtifact {
  readonly name: string;
  readonly template: Template;
  /** Where its staged assets are. */
  readonly folder: string;
  /** The end of a new stack's id. Random if absent. */
  readonly uuid?: string;
  readonly parameters?: Readonly<Record<string, string>>;
  readonly tags?: Readonly<Record<string, string>>;
  /** As with `cdk deploy --no-rollback`. */
  readonly disableRollback?: boolean;
}

interface ManifestEntry {
  readonly type: string;
  readonly dependencies?: string[];
  readonly properties: {
    readonly templateFile: string;
    readonly stackName?: string;
    readonly tags?: StackArtifact['tags'];
  };
}

/** The stacks of a cloud assembly, each after those that it depends on. */
export function readAssembly(folder: string): StackArtifact[] {
  const { artifacts } = read(folder, 'manifest.json') as { artifacts: Record<string, ManifestEntry> };
  const stacks = new Map<string, StackArtifact>();
  const visit = (id: string): void => {
    const entry = artifacts[id];
    if (entry?.type !== 'aws:cloudformation:stack' || stacks.has(id)) return;
    entry.dependencies?.forEach(visit);
    stacks.set(id, {
      name: entry.properties.stackName ?? id,
      template: read(folder, entry.properties.templateFile) as Template,
      folder,
      tags: entry.properties.tags,
    });
  };
  Object.keys(artifacts).forEach(visit);
  return [...stacks.values()];
}

/** What the resolved properties of an AWS::CloudFormation::Stack deploy. Its template is an asset of the assembly. */
export function nestedArtifact(name: string, properties: Properties, folder: string): StackArtifact {
  const hash = /(\w+)\.json$/.exec(properties.TemplateURL as string)?.[1] ?? '';
  const asset = readdirSync(folder)
    .filter((file) => file.endsWith('.assets.json'))
    .map((file) => (read(folder, file) as { files: Record<string, { source: { path: string } }> }).files[hash])
    .find(Boolean);
  return {
    name,
    template: read(folder, asset?.source.path ?? fail(`No template at ${hash}`)) as Template,
    folder,
    parameters: properties.Parameters as StackArtifact['parameters'],
    tags: tagMap(properties.Tags as Tag[] | undefined),
  };
}

function read(folder: string, file: string): unknown {
  return JSON.parse(readFileSync(join(folder, file), 'utf8'));
}
