import { CfnParameter, Lazy, ScopedAws, Stack, StringConcat, Token, Tokenization } from 'aws-cdk-lib';
import type { IResolvable, IResolveContext } from 'aws-cdk-lib';
import { isInstance } from './cdk-internals';
import { keepExportFor } from './handles/end-of-name';
import { resolveEarly } from './rendered';
import { subAsJoin } from './rendered-text';
import { topLevelOf } from './stacks';

/**
 * A name that was written for `home`, in a form that any stack can read. CDK carries references across stacks, but a
 * pseudo parameter such as `AWS::StackName` and the variables of `Fn::Sub` would mean those of the reader.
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

/** Undefined if the text needs no change, or refers to more than the parameters and pseudo parameters of `home`. */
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

/** Text where all parts of an `Fn::Join` have become text. */
function joined(value: Intrinsic): unknown {
  const [separator, parts] = value['Fn::Join'] ?? [];
  return Array.isArray(parts) && parts.every((part) => typeof part === 'string') ? parts.join(separator) : value;
}

/** What a `Ref` in `home` is for the reader. Text where synthesis knows it, as a reference would be a dependency. */
function valueOf(name: string, home: Stack, context: IResolveContext): unknown {
  const reader = Stack.of(context.scope);
  const ofEnvironment = (part: 'region' | 'account'): unknown =>
    Token.isUnresolved(home[part]) || home[part] === reader[part] ? { Ref: name } : home[part];
  if (name === 'AWS::Region') return ofEnvironment('region');
  if (name === 'AWS::AccountId') return ofEnvironment('account');
  if (name === 'AWS::StackId') return new ScopedAws(home).stackId;
  if (name === 'AWS::StackName') {
    const reference = new ScopedAws(home).stackName;
    // CloudFormation names a nested stack, and a stack with nested ones may be deployed under any name.
    if (home.nested || topLevelOf(reader) === home) return reference;
    keepExportFor(context, home, reference);
    return home.stackName;
  }
  if (name.startsWith('AWS::')) return { Ref: name };
  // Such a parameter is how CDK has carried a reference into a nested stack, and it does so for each reader.
  if (name.startsWith('referenceto')) return undefined;
  const parameters = home.node.findAll().filter((each) => isInstance(each, CfnParameter));
  const parameter = parameters.find((each) => each.stack === home && home.resolve(each.logicalId) === name);
  return parameter && Token.asString(parameter.value);
}
