// The wire formats that the SDK speaks: AWS JSON, Query with XML answers, Lambda's and AppConfig's REST, and a presigned PUT.
import type { IncomingMessage } from 'node:http';
import type { AwsError, Call } from './api';
import type { InvocationResult } from './lambda/functions';

export interface Reply {
  readonly status: number;
  readonly headers?: Record<string, string>;
  readonly body: string;
}

export interface Exchange extends Call {
  reply(result: unknown): Reply;
  refusal(error: AwsError): Reply;
}

/** The JSON type of each error whose legacy code differs from it. */
const ERROR_TYPES: Readonly<Record<string, string>> = {
  ValidationError: 'ValidationException',
  LimitExceeded: 'LimitExceededFault',
  InternalServiceError: 'InternalServiceFault',
  InvalidParameterValue: 'InvalidParameterValueException',
};

export function decode({ url = '', headers }: IncomingMessage, body: string): Exchange {
  const [, requestId] = /^\/answers\/([\w-]+)/.exec(url) ?? [];
  if (requestId) {
    const input = { requestId, body, contentType: headers['content-type'] };
    return { operation: 'Answer', input, reply: () => ({ status: 200, body: '' }), refusal: jsonRefusal };
  }
  const [, functionName] = /^\/2015-03-31\/functions\/([^/]+)\/invocations/.exec(url) ?? [];
  if (functionName) return lambda(decodeURIComponent(functionName), headers['x-amz-invocation-type'], body);
  if (url.startsWith('/applications/')) return appConfig(new URL(url, 'http://local'));
  const target = headers['x-amz-target'];
  return typeof target === 'string' ? json(target, body) : query(body);
}

function json(target: string, body: string): Exchange {
  return {
    operation: target.split('.')[1] ?? '',
    input: JSON.parse(body || '{}') as object,
    reply: (result) => ({ status: 200, body: JSON.stringify(result, hasDates(target) ? epochSeconds : undefined) }),
    refusal: jsonRefusal,
  };
}

/** A replacer makes JSON.stringify far slower, which matters for metric data. */
function hasDates(target: string): boolean {
  return /\.DescribeAlarm(s|History)$|Deployments$/.test(target);
}

function epochSeconds(key: string, value: unknown): unknown {
  return typeof value === 'string' && /(Timestamp|Time|At)$/.test(key) ? Date.parse(value) / 1000 : value;
}

function jsonRefusal({ code, message, status }: AwsError): Reply {
  const type = ERROR_TYPES[code] ?? code;
  const headers = { 'x-amzn-query-error': `${code};${status < 500 ? 'Sender' : 'Receiver'}`, 'x-amzn-errortype': type };
  return { status, headers, body: JSON.stringify({ __type: type, message }) };
}

function lambda(FunctionName: string, InvocationType: unknown, body: string): Exchange {
  return {
    operation: 'Invoke',
    input: { FunctionName, InvocationType, event: JSON.parse(body) as unknown },
    reply: (outcome): Reply => {
      const { result = null, error } = outcome as InvocationResult;
      if (InvocationType === 'Event') return { status: 202, body: '' };
      if (error === undefined) return { status: 200, body: JSON.stringify(result) };
      return {
        status: 200,
        headers: { 'x-amz-function-error': 'Unhandled' },
        body: JSON.stringify({ errorMessage: error }),
      };
    },
    refusal: jsonRefusal,
  };
}

function appConfig({ pathname, searchParams }: URL): Exchange {
  const [, , ApplicationId, , EnvironmentId, , number] = pathname.split('/').map(decodeURIComponent);
  const maxResults = searchParams.get('max_results');
  return {
    operation: number ? 'GetDeployment' : 'ListDeployments',
    input: {
      ApplicationId,
      EnvironmentId,
      DeploymentNumber: number ? Number(number) : undefined,
      MaxResults: maxResults ? Number(maxResults) : undefined,
      NextToken: searchParams.get('next_token') ?? undefined,
    },
    reply: (result) => ({ status: 200, body: JSON.stringify(result) }),
    refusal: jsonRefusal,
  };
}

function query(body: string): Exchange {
  const { Action = '', ...input } = Object.fromEntries(new URLSearchParams(body));
  return {
    operation: Action,
    input,
    reply: (result) => ({ status: 200, body: xml({ [`${Action}Response`]: { [`${Action}Result`]: result } }) }),
    refusal: ({ code, message, status }) => ({
      status,
      body: xml({ ErrorResponse: { Error: { Code: code, Message: message } } }),
    }),
  };
}

function xml(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map((member: unknown) => xml({ member })).join('');
  if (typeof value !== 'object' || value === null)
    return String(value).replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return fields.map(([name, item]) => `<${name}>${xml(item)}</${name}>`).join('');
}
