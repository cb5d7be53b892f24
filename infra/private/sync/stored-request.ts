// The copy of a resource's properties in its Metadata, which is where the provider can read them outside a deploy.
import { Lazy, type CfnResource } from 'aws-cdk-lib';
import { escapeStored, METADATA_KEY } from '../../../lambda/core/request/sync';
import { indentOf } from '../cdk-internals';
import { propertiesOf, type Properties } from '../rendered';

const ONLY_FOR_CLOUDFORMATION = [
  'ServiceToken',
  'ServiceTimeout',
  'fingerprint',
  'providerHash',
  'providerRole',
  'refreshedAt',
];
const MAX_TEMPLATE_BYTES = 1_000_000;

/** The resources that `requestOf()` is rendering now. */
const rendering = new WeakSet<CfnResource>();

export function storeRequest(resource: CfnResource): void {
  const request = Lazy.uncachedAny({
    // While preparing, CDK finds the same references in the properties. Rendering the properties also renders the
    // metadata, which must not start the rendering again.
    produce: ({ preparing }) => (preparing || rendering.has(resource) ? undefined : escaped(requestOf(resource))),
  });
  // Unlike addMetadata(), this survives an assignment to cfnOptions.metadata.
  resource.addOverride(`Metadata.${METADATA_KEY}`, request);
}

/** The request as it will stand in the template. */
export function requestOf(resource: CfnResource): Properties {
  rendering.add(resource);
  try {
    return Object.fromEntries(
      Object.entries(propertiesOf(resource)).filter(([key]) => !ONLY_FOR_CLOUDFORMATION.includes(key)),
    );
  } finally {
    rendering.delete(resource);
  }
}

function escaped(request: Properties): unknown {
  return JSON.parse(escapeStored(JSON.stringify(request)));
}

/** @param resources The synced resources of one stack. */
export function checkStoredRequests(resources: readonly CfnResource[]): string[] {
  const complaints: string[] = [];
  let bytes = 0;
  for (const resource of resources) {
    const request = requestOf(resource);
    const asInTemplate = { Resources: { id: { Properties: request, Metadata: { [METADATA_KEY]: escaped(request) } } } };
    const text = JSON.stringify(asInTemplate, undefined, indentOf(resource.stack));
    bytes += Buffer.byteLength(text);
    if (text.includes('{{resolve:')) {
      complaints.push(
        `${resource.node.path} has a dynamic reference, {{resolve:…}}, which CloudFormation may leave unresolved in ` +
          'the metadata that keepInSync reads. Pass the value as a parameter, as valueForStringParameter() does.',
      );
    }
  }
  if (bytes <= MAX_TEMPLATE_BYTES) return complaints;
  return [
    ...complaints,
    `keepInSync stores each request twice, which takes ${bytes.toLocaleString('en')} bytes of a template that can ` +
      'have 1,000,000. Find the sources with a selector, or split the constructs over several stacks.',
  ];
}
