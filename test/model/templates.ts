import { METADATA_KEY } from '../../lambda/core/request/sync';
import { FAILING_TYPE } from '../../local/cloudformation/stack';
import type { StackArtifact } from '../../local/cloudformation/template';
import { clones, synthesize } from '../support/apps';

export interface ConstructSpec {
  id: string;
  disambiguator: string;
  /** Named sources, or how a selector finds them. */
  sources: string[] | 'prefix' | 'tag';
  percent: number;
  team: string | undefined;
  anyAlarm: boolean;
  keepInSync: boolean;
}

const synthesized = new Map<string, StackArtifact>();
let deploys = 0;

/**
 * The construct's own template, with its policy and dependencies. Synthesis is too slow for every deploy, so it runs once
 * for each set of constructs, and the plain values are filled in afterwards.
 */
export function artifactFor(name: string, specs: ConstructSpec[], failure?: 'after' | number): StackArtifact {
  const key = JSON.stringify(specs.map(({ id, disambiguator, keepInSync }) => [id, disambiguator, keepInSync]));
  if (!synthesized.has(key)) {
    const props = { selectors: [{ tags: { tier: '1' } }], sourceDisambiguator: 'Critical' };
    synthesized.set(
      key,
      synthesize((stack) =>
        specs.map(({ id, disambiguator, keepInSync }) =>
          clones(stack, [], { ...props, disambiguator, keepInSync }, id),
        ),
      )[0],
    );
  }
  const artifact = structuredClone(synthesized.get(key));
  const { Resources } = artifact.template;
  const logicalIds = specs.map((spec) => {
    const logicalId = Object.keys(Resources).find((each) => each.startsWith(spec.id));
    const isNamed = Array.isArray(spec.sources);
    Object.assign(Resources[logicalId].Properties, {
      sources: isNamed ? (spec.sources as string[]).map((source) => ({ alarm: `${source}-Critical` })) : [],
      selectors: isNamed
        ? []
        : [
            {
              allowEmpty: true,
              ...(spec.sources === 'tag' ? { tags: [{ key: 'tier', value: '1' }] } : { namePrefix: 'm' }),
            },
          ],
      scale: { thresholdMultiplier: spec.percent / 100 },
      tags: spec.team && [{ key: 'team', value: spec.team }],
      anyAlarmStem: spec.anyAlarm ? `${name}${spec.id}` : undefined,
      refreshedAt: deploys++,
    });
    if (spec.keepInSync) Resources[logicalId].Metadata[METADATA_KEY] = Resources[logicalId].Properties;
    return logicalId;
  });
  if (failure === 'after') Resources.Failure = { Type: FAILING_TYPE, DependsOn: logicalIds };
  else if (failure !== undefined)
    Resources.Failure = { Type: FAILING_TYPE, Properties: { DelayMilliseconds: failure } };
  return { ...artifact, name };
}
