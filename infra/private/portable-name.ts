import { CfnParameter, Lazy, ScopedAws, Stack, StringConcat, Token, Tokenization } from 'aws-cdk-lib';
import type { IResolvable, IResolveContext } from 'aws-cdk-lib';
import { isInstance } from './cdk-internals';
import { keepExportFor } from './handles/end-of-name';
import { resolveEarly } from './rendered';
import { subAsJoin } from './rendered-text';
import { topLevelOf } from './stacks';

/**
 * A name that was written for `home`, in a form that any stack can read. CDK carries references across stacks, but a
 * pseudo parameter such as `AWS::StackName` and the variables of `Fn::Sub` would refer to the stack that reads them.
 */
export function portableName(home: Stack, name: string): string {
  const mapToken = (token: IResolvable): string => {
    const text = Token.asString(token);
    return Lazy.uncachedString({
      produce: (context) => (Stack.of(context.scope) === home ? text : (forReader(home, text, context) ?? text)),
    });
  };
  return Tokenization.reverseString(name).mapTokens({ mapToken }).join(new StringConcat()) as string;
}

/**
 * The text for another stack. Undefined if it needs no change, or refers to more than parameters and pseudo parameters.
 */
function forReader(home: Stack, text: string, context: IResolveContext): string | undefined {
  const { value, targets } = resolveEarly(text, home);
  // CDK carries a reference to a resource or a parameter by itself.
  if (targets.some((target) => target !== home)) return undefined;
  const rendered = JSON.stringify(value, (_, each: unknown) => subAsJoin(each));
  const names = [...rendered.matchAll(/\{"Ref":"([\w:]+)"}/g)].map(([, name = '']) => name);
  const values = new Map(names.map((name) => [name, valueOf(name, home, context)]));
  if (values.size === 0 || [...values.values()].includes(undefined) || rendered.includes('"Fn::GetAtt"'))
    return undefined;
  return Token.asString(JSON.parse(rendered, (_, each: Intrinsic) => values.get(each.Ref ?? '') ?? joined(each)));
}

interface Intrinsic {
  readonly Ref?: string;
  readonly 'Fn::Join'?: [string, unknown];
}

/** Replaces an `Fn::Join` with its result, if all its parts are text. */
function joined(value: Intrinsic): unknown {
  const [separator, parts] = value['Fn::Join'] ?? [];
  return Array.isArray(parts) && parts.every((part) => typeof part === 'string') ? parts.join(separator) : value;
}

/** The reader's equivalent of a `Ref` in `home`. It is text wherever possible, because a reference adds a dependency. */
function valueOf(name: string, home: Stack, context: IResolveContext): unknown {
  const reader = Stack.of(context.scope);
  const ofEnvironment = (part: 'region' | 'account'): unknown =>
    Token.isUnresolved(home[part]) || home[part] === reader[part] ? { Ref: name } : home[part];
  if (name === 'AWS::Region') return ofEnvironment('region');
  if (name === 'AWS::AccountId') return ofEnvironment('account');
  if (name === 'AWS::StackId') return new ScopedAws(home).stackId;
  if (name === 'AWS::StackName') {
    const reference = new ScopedAws(home).stackName;
    // Only the deploy knows a nested stack's name. A reader nested in `home` can be given the real name without an
    // export.
    if (home.nested || topLevelOf(reader) === home) return reference;
    keepExportFor(context, home, reference);
    return home.stackName;
  }
  if (name.startsWith('AWS::')) return { Ref: name };
  // CDK made this parameter to carry a reference into a nested stack, and will carry the reference to the reader too.
  if (name.startsWith('referenceto')) return undefined;
  const parameters = home.node.findAll().filter((each) => isInstance(each, CfnParameter));
  const parameter = parameters.find((each) => each.stack === home && home.resolve(each.logicalId) === name);
  return parameter && Token.asString(parameter.value);
}
