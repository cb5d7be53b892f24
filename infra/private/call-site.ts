// CDK runs validations during synthesis, when the user's own call is no longer on the call stack. So it is recorded
// earlier.
import { join } from 'node:path';
import type { IConstruct } from 'constructs';

/** The package's own folders. `infra/example/` is not among them, as it is an app like any other. */
const [PRIVATE, PUBLIC] = [__dirname, join(__dirname, '..')];
const LIBRARY = /^node:|[\\/]node_modules[\\/]|jsii-runtime|[\\/]lib[\\/]program\.js/;
const FRAMES = 30;

/** Like `node.addValidation()`, but each error also says where the user made the call that is running now. */
export function addValidation(scope: IConstruct, validate: () => readonly string[]): void {
  const locate = callSite();
  scope.node.addValidation({ validate: () => validate().map(locate) });
}

/** Returns a function that adds the place of the user's current call to a message. */
function callSite(): (message: string) => string {
  // V8 formats the frames, which is the slow part, only if `stack` is read.
  const trace: { stack?: string } = {};
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = FRAMES;
  Error.captureStackTrace(trace);
  Error.stackTraceLimit = stackTraceLimit;
  return (message) => {
    const places = [...(trace.stack ?? '').matchAll(/^\s+at (?:.*? \()?(.+:\d+:\d+)\)?$/gm)];
    const place = places.map(([, each = '']) => each).find((each) => !LIBRARY.test(each) && !isOurs(each));
    return place ? `${message}\n    at ${place}` : message;
  };
}

function isOurs(place: string): boolean {
  return place.startsWith(PRIVATE) || join(place, '..') === PUBLIC;
}
