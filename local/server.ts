import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { devNull } from 'node:os';
import { text } from 'node:stream/consumers';
import { AwsError, REGION } from './api';
import { LocalAws, type Settings } from './aws';
import { ConnectionReset } from './faults';
import { processRunner } from './lambda/process-runner';
import { decode } from './protocols';

export interface LocalServer {
  readonly aws: LocalAws;
  readonly endpoint: string;
  /** Points an SDK, in any process, at this server and nowhere else. */
  readonly environment: Readonly<Record<string, string>>;
  close(): Promise<void>;
}

/** Serves a local AWS on a free loopback port. */
export async function startLocalAws(settings: Settings = {}): Promise<LocalServer> {
  const server = createServer(
    (request, response) => void serve(aws, request, response).catch(() => response.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const environmentFor = (accessKey: string): Record<string, string> => ({
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: accessKey,
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
  });
  const aws: LocalAws = new LocalAws(settings, processRunner(environmentFor), () => endpoint);
  return {
    aws,
    endpoint,
    environment: environmentFor('LOCALADMIN'),
    close: async () => {
      aws.evaluator.stop();
      await aws.functions.close();
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}

/** This process's environment for a child, with no AWS setting of the user's left in it. */
export function childEnvironment({ environment }: Pick<LocalServer, 'environment'>): NodeJS.ProcessEnv {
  const others = Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'));
  return { ...Object.fromEntries(others), ...environment, CDK_DISABLE_CLI_TELEMETRY: 'true' };
}

async function serve(aws: LocalAws, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const exchange = decode(request, await text(request));
  const accessKey = /Credential=(\w+)/.exec(request.headers.authorization ?? '')?.[1];
  const { status, headers, body } = await aws
    .call({ operation: exchange.operation, input: exchange.input, accessKey })
    .then(
      (result) => exchange.reply(result),
      (error: Error) => {
        if (error instanceof ConnectionReset) throw error;
        return exchange.refusal(
          error instanceof AwsError ? error : new AwsError('LocalFailure', error.stack ?? error.message),
        );
      },
    );
  response.writeHead(status, headers).end(body);
}
