import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export type Properties = Record<string, unknown>;

export interface ResourceDeclaration {
  readonly Type: string;
  readonly Properties?: Properties;
  readonly Metadata?: Properties;
  readonly DependsOn?: string | string[];
  readonly Condition?: string;
  readonly DeletionPolicy?: string;
}

export interface Template {
  readonly Parameters?: Record<string, { readonly Default?: unknown }>;
  readonly Conditions?: Record<string, unknown>;
  readonly Resources?: Record<string, ResourceDeclaration>;
  readonly Outputs?: Record<string, { readonly Value: unknown; readonly Export?: { readonly Name: unknown } }>;
}

export interface StackArtifact {
  readonly name: string;
  readonly template: Template;
  /** Where its staged assets are. */
  readonly folder: string;
  /** The end of a new stack's id. Random if absent. */
  readonly uuid?: string;
  readonly parameters?: Readonly<Record<string, string>>;
  /** As with `cdk deploy --no-rollback`. */
  readonly disableRollback?: boolean;
}

interface ManifestEntry {
  readonly type: string;
  readonly dependencies?: string[];
  readonly properties: { readonly templateFile: string; readonly stackName?: string };
}

/** The stacks of a cloud assembly, each after those that it depends on. */
export function readAssembly(folder: string): StackArtifact[] {
  const read = (file: string): unknown => JSON.parse(readFileSync(join(folder, file), 'utf8'));
  const { artifacts } = read('manifest.json') as { artifacts: Record<string, ManifestEntry> };
  const stacks = new Map<string, StackArtifact>();
  const visit = (id: string): void => {
    const entry = artifacts[id];
    if (entry?.type !== 'aws:cloudformation:stack' || stacks.has(id)) return;
    entry.dependencies?.forEach(visit);
    stacks.set(id, {
      name: entry.properties.stackName ?? id,
      template: read(entry.properties.templateFile) as Template,
      folder,
    });
  };
  Object.keys(artifacts).forEach(visit);
  return [...stacks.values()];
}

/** The logical ids that a resource must wait for. */
export function dependenciesOf({ Properties, Metadata, DependsOn = [] }: ResourceDeclaration): string[] {
  const text = JSON.stringify([Properties, Metadata]);
  const referred = [...text.matchAll(/\{"Ref":"(\w+)"|\{"Fn::GetAtt":\["(\w+)"/g)].map(
    ([, ref, attribute]) => ref ?? attribute ?? '',
  );
  return [...new Set([...referred, ...[DependsOn].flat()])];
}
