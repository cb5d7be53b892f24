import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { reachable } from '../../lambda/core/common/graph';
import { RESOURCE_TYPE } from '../../lambda/core/request/request';
import { readDocuments, unreadable } from '../input/document';
import type { NamedStack } from './stack-selection';

const REMEDY = 'Run "cdk synth", and pass the folder that it writes, usually cdk.out';

const anything = v.optional(v.record(v.string(), v.unknown()), {});

const resourceSchema = v.object({
  Type: v.string(),
  Properties: anything,
  Metadata: anything,
  Condition: v.optional(v.string()),
  DeletionPolicy: v.optional(v.unknown()),
  UpdateReplacePolicy: v.optional(v.unknown()),
  DependsOn: v.optional(v.union([v.string(), v.array(v.string())]), []),
});

const templateSchema = v.object({
  Parameters: v.optional(v.record(v.string(), v.object({ Type: v.string(), Default: v.optional(v.unknown()) })), {}),
  Mappings: anything,
  Conditions: anything,
  Resources: v.optional(v.record(v.string(), resourceSchema), {}),
  Outputs: v.optional(v.record(v.string(), v.object({ Value: v.unknown(), Export: anything })), {}),
});

const artifactSchema = v.object({
  type: v.string(),
  displayName: v.optional(v.string()),
  environment: v.optional(v.string(), ''),
  dependencies: v.optional(v.array(v.string()), []),
  properties: v.optional(
    v.object({
      templateFile: v.optional(v.string()),
      stackName: v.optional(v.string()),
      directoryName: v.optional(v.string()),
      tags: v.optional(v.record(v.string(), v.string())),
    }),
    {},
  ),
});

const manifestSchema = v.object({ artifacts: v.optional(v.record(v.string(), artifactSchema), {}) });

export type Template = v.InferOutput<typeof templateSchema>;
export type Resource = v.InferOutput<typeof resourceSchema>;

export interface AppStack extends NamedStack {
  /** Absent for a stack that can be deployed anywhere. */
  readonly account?: string;
  readonly region?: string;
  readonly tags: Readonly<Record<string, string>>;
  readonly template: Template;
  readonly dependencies: AppStack[];
}

export interface Assembly {
  readonly stacks: readonly AppStack[];
  /** The templates of nested stacks that hold a CloneAlarms. */
  readonly nestedTemplates: readonly string[];
}

/** Reads a cloud assembly, with those of its stages. */
export async function readAssembly(folder: string): Promise<Assembly> {
  if (!existsSync(join(folder, 'manifest.json')))
    throw unreadable(folder, 'it is not a folder with a manifest.json', REMEDY);
  const artifacts = Object.entries((await read(join(folder, 'manifest.json'), manifestSchema)).artifacts);
  const own = new Map<string, AppStack>();
  const stages: Assembly[] = [];
  for (const [id, { type, displayName, environment, properties }] of artifacts) {
    if (type === 'cdk:cloud-assembly' && properties.directoryName)
      stages.push(await readAssembly(join(folder, properties.directoryName)));
    if (type !== 'aws:cloudformation:stack' || !properties.templateFile) continue;
    const [account, region] = environment
      .split('/')
      .slice(2)
      .map((part) => (part.startsWith('unknown-') ? undefined : part));
    const template = await read(join(folder, properties.templateFile), templateSchema);
    own.set(id, {
      name: properties.stackName ?? id,
      path: displayName ?? id,
      account,
      region,
      tags: properties.tags ?? {},
      template,
      dependencies: [],
    });
  }
  for (const [id, { dependencies }] of artifacts)
    own.get(id)?.dependencies.push(...dependencies.flatMap((other) => own.get(other) ?? []));

  const nested = readdirSync(folder).filter(
    (file) =>
      file.endsWith('.nested.template.json') && readFileSync(join(folder, file), 'utf8').includes(RESOURCE_TYPE),
  );
  return {
    stacks: [...own.values(), ...stages.flatMap(({ stacks }) => stacks)],
    nestedTemplates: [...nested, ...stages.flatMap(({ nestedTemplates }) => nestedTemplates)],
  };
}

/** Gives an empty template if the text is not a template in JSON. */
export function parseTemplate(text: string): Template {
  try {
    return v.parse(templateSchema, JSON.parse(text));
  } catch {
    return v.parse(templateSchema, {});
  }
}

export function resourcesOf(template: Template, type: RegExp | string): [string, Resource][] {
  return Object.entries(template.Resources).filter(([, { Type }]) =>
    typeof type === 'string' ? Type === type : type.test(Type),
  );
}

/** The resources that CloudFormation deploys before this one. */
export function deployedBefore(template: Template, logicalId: string): Set<string> {
  const earlier = reachable([logicalId], (id) => {
    const { Properties, DependsOn = [] } = template.Resources[id] ?? {};
    const references = JSON.stringify(Properties ?? {}).matchAll(/"(?:Ref|Fn::GetAtt)":\[?"(\w+)/g);
    return [...[DependsOn].flat(), ...[...references].map(([, name = '']) => name)];
  });
  earlier.delete(logicalId);
  return earlier;
}

async function read<Schema extends v.GenericSchema>(file: string, schema: Schema): Promise<v.InferOutput<Schema>> {
  const parsed = v.safeParse(schema, (await readDocuments(file, REMEDY))[0]);
  if (parsed.success) return parsed.output;
  throw unreadable(file, `${v.getDotPath(parsed.issues[0]) ?? 'its content'} is not as the CDK writes it`, REMEDY);
}
