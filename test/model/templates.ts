import { ServerApplication, ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { METADATA_KEY } from '../../lambda/core/request/sync';
import { FAILING_TYPE } from '../../local/cloudformation/stack';
import type { StackArtifact } from '../../local/cloudformation/template';
import { adding } from '../lambda/sync/support';
import { clones, synthesize } from '../support/apps';
import { GROUP } from './calibration';

export interface ConstructSpec {
  id: string;
  disambiguator: string;
  /** Named sources, or how a selector finds them. */
  sources: string[] | 'prefix' | 'tag';
  percent: number;
  team: string | undefined;
  anyAlarm: boolean;
  keepInSync: boolean;
  isCalibrated?: boolean;
  /** To the deployment group `GROUP`. */
  isAttached?: boolean;
  /** A clone function that adds 1 to each threshold. */
  hasFunction?: boolean;
}

const synthesized = new Map<string, StackArtifact>();
let deploys = 0;

/** With `hasExtras`, every construct is calibrated and attached and has the function, until its properties are filled in. */
function build(stack, specs: ConstructSpec[], hasExtras: boolean) {
  const props = { selectors: [{ tags: { tier: '1' } }], sourceDisambiguator: 'Critical' };
  const extras = hasExtras && { calibration: {}, cloneFunction: adding(stack, 1) };
  const sets = specs.map(({ id, disambiguator, keepInSync }) =>
    clones(stack, [], { ...props, ...extras, disambiguator, keepInSync }, id),
  );
  if (!hasExtras) return;
  const group = ServerDeploymentGroup.fromServerDeploymentGroupAttributes(stack, 'Group', {
    application: ServerApplication.fromServerApplicationName(stack, 'Application', GROUP.application),
    deploymentGroupName: GROUP.name,
  });
  for (const set of sets) set.attachToDeploymentGroup(group);
}

/**
 * The construct's own template, with its policy and dependencies. Synthesis is too slow for every deploy, so it runs once
 * for each set of constructs, and the plain values are filled in afterwards.
 */
export function artifactFor(name: string, specs: ConstructSpec[], failure?: 'after' | number): StackArtifact {
  const hasExtras = specs.some((spec) => spec.isCalibrated || spec.isAttached || spec.hasFunction);
  const key = JSON.stringify([
    hasExtras,
    specs.map(({ id, disambiguator, keepInSync }) => [id, disambiguator, keepInSync]),
  ]);
  if (!synthesized.has(key)) synthesized.set(key, synthesize((stack) => build(stack, specs, hasExtras))[0]);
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
      calibration: spec.isCalibrated ? { history: 86_400 } : undefined,
      ...(!spec.isAttached && { attachments: undefined }),
      ...(!spec.hasFunction && { cloneFunctionArn: undefined }),
    });
    if (spec.keepInSync) Resources[logicalId].Metadata[METADATA_KEY] = Resources[logicalId].Properties;
    return logicalId;
  });
  if (failure === 'after') Resources.Failure = { Type: FAILING_TYPE, DependsOn: logicalIds };
  else if (failure !== undefined)
    Resources.Failure = { Type: FAILING_TYPE, Properties: { DelayMilliseconds: failure } };
  return { ...artifact, name };
}
