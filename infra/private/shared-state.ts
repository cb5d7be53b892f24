// An app can hold several copies of this package, as a library may bring its own. A variable in a module would be
// separate for each copy, so state is kept on the constructs, under symbols that every copy knows.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { IConstruct } from 'constructs';

/**
 * Raise this when a release changes what the copies hand each other in a way that an earlier release would misread:
 * a value in `sharedState()`, or a member of a construct that is found by its id, such as `Provider` or `Sync`.
 */
const STATE_FORMAT = 1;

const manifest = require.resolve('cdk-clone-alarms/package.json');
const { version } = JSON.parse(readFileSync(manifest, 'utf8')) as { version: string };

/** This copy of the package. */
export const THIS_COPY: PackageCopy = { version, folder: dirname(manifest) };

export interface PackageCopy {
  readonly version: string;
  readonly folder: string;
}

/**
 * The value that `owner` holds under `name`, which `create` makes on first use. Another copy of the package may have
 * made the value, so do not test the value with `instanceof`.
 */
export function sharedState<T>(owner: IConstruct, name: string, create: () => T): T {
  const first = slot(owner.node.root, 'firstCopy', () => ({ ...THIS_COPY, format: STATE_FORMAT }));
  if (first.format !== STATE_FORMAT) {
    throw new Error(
      `This app loads two versions of cdk-clone-alarms that cannot work together: ${describeCopy(first)} and ` +
        `${describeCopy(THIS_COPY)}. ${USE_ONE_VERSION}`,
    );
  }
  return slot(owner, name, create);
}

export const USE_ONE_VERSION =
  'Run "npm ls cdk-clone-alarms" to see which library brings its own copy. Upgrade that library, or make it use the ' +
  'newer version with "overrides" in package.json.';

export function describeCopy({ version, folder }: PackageCopy): string {
  return `${version} in ${folder}`;
}

function slot<T>(owner: object, name: string, create: () => T): T {
  const key = Symbol.for(`cdk-clone-alarms.${name}`);
  if (!Object.hasOwn(owner, key)) Object.defineProperty(owner, key, { value: create() });
  return Reflect.get(owner, key) as T;
}
