import { CfnParameter, Lazy, Reference, ScopedAws, Stack, StringConcat, Token, Tokenization } from 'aws-cdk-lib';
import type { IResolvable } from 'aws-cdk-lib';
import { subAsJoin } from './rendered-text';

/**
 * A name that was written for `home`, in a form that any stack can read. CDK carries references across stacks, but
 * `AWS::StackName` and the variables of `Fn::Sub` would mean those of the reader.
 */
export function portableName(home: Stack, name: string): string {
  const mapToken = (token: IResolvable): string => {
    const text = Token.asString(token);
    if (Reference.isReference(token)) return text;
    return Lazy.uncachedString({
      produce: ({ scope }) => (Stack.of(scope) === home ? text : (withReferences(home, text) ?? text)),
    });
  };
  return Tokenization.reverseString(name).mapTokens({ mapToken }).join(new StringConcat()) as string;
}

/** Nothing if the text needs no change, or refers to more than parameters and pseudo parameters. */
function withReferences(home: Stack, text: string): string | undefined {
  const rendered = JSON.stringify(home.resolve(text), (_, value: unknown) => subAsJoin(value));
  const names = [...rendered.matchAll(/\{"Ref":"([\w:]+)"}/g)].map(([, name = '']) => name);
  const references = new Map(
    names.filter((name) => !/^AWS::(?!Stack)/.test(name)).map((name) => [name, referenceTo(home, name)]),
  );
  if (references.size === 0 || [...references.values()].includes(undefined) || rendered.includes('"Fn::GetAtt"'))
    return undefined;
  return Token.asString(JSON.parse(rendered, (_, value: { Ref?: string }) => references.get(value.Ref ?? '') ?? value));
}

function referenceTo(home: Stack, name: string): string | undefined {
  if (name === 'AWS::StackName') return new ScopedAws(home).stackName;
  if (name === 'AWS::StackId') return new ScopedAws(home).stackId;
  // Such a parameter is how CDK has carried a reference into a nested stack, and it does so for each reader.
  if (name.startsWith('referenceto')) return undefined;
  const parameters = home.node.findAll().filter((each) => each instanceof CfnParameter);
  const parameter = parameters.find((each) => each.stack === home && home.resolve(each.logicalId) === name);
  return parameter && Token.asString(parameter.value);
}
