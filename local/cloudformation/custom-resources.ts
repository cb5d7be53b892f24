import { randomUUID } from 'node:crypto';
import { AwsError } from '../api';
import type { Functions } from '../lambda/functions';
import type { Properties } from './template';

export interface CustomRequest {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly StackId: string;
  readonly LogicalResourceId: string;
  readonly ResourceType: string;
  readonly ResourceProperties: Properties;
  readonly OldResourceProperties?: Properties;
  readonly PhysicalResourceId?: string;
}

export interface Answer {
  readonly Status: string;
  readonly Reason?: string;
  /** Absent if the provider never gave a valid answer. */
  readonly PhysicalResourceId?: string;
  readonly Data?: Record<string, string>;
}

export interface Exchange {
  readonly event: CustomRequest & {
    readonly RequestId: string;
    readonly ResponseURL: string;
    readonly ServiceToken: string;
  };
  /** The first answer. Later ones are ignored. */
  answer?: Answer;
}

/** CloudFormation's side of the custom resource protocol. */
export class CustomResources {
  readonly exchanges: Exchange[] = [];
  /** How many times each request reaches its function. */
  deliveries = 1;
  private readonly waiting = new Map<string, (body: string) => void>();

  constructor(
    private readonly functions: Functions,
    private readonly endpoint: () => string,
  ) {}

  async send(request: CustomRequest): Promise<Answer> {
    const RequestId = randomUUID();
    const event: Exchange['event'] = {
      ...(asStrings(request) as CustomRequest),
      RequestId,
      ServiceToken: request.ResourceProperties.ServiceToken as string,
      ResponseURL: `${this.endpoint()}/answers/${RequestId}?X-Amz-Signature=secret-${RequestId}`,
    };
    const exchange: Exchange = { event };
    this.exchanges.push(exchange);
    const answered = new Promise<Answer>((resolve) =>
      this.waiting.set(RequestId, (body) => resolve(readAnswer(body, event))),
    );
    for (let delivery = 0; delivery < this.deliveries; delivery++)
      this.functions.invokeAsync(event.ServiceToken, event);
    // Once no queued event is left, no answer can come: CloudFormation would wait for its hour.
    const silence = this.functions
      .asyncIdle()
      .then((): Answer => ({ Status: 'FAILED', Reason: 'The provider never answered' }));
    let timer: NodeJS.Timeout | undefined;
    const timedOut = new Promise<Answer>((resolve) => {
      const answer = { Status: 'FAILED', Reason: 'The provider did not answer within the ServiceTimeout' };
      timer = setTimeout(resolve, Number(request.ResourceProperties.ServiceTimeout ?? 3600) * 1000, answer);
    });
    return (exchange.answer = await Promise.race([answered, silence, timedOut]).finally(() => clearTimeout(timer)));
  }

  receive({ requestId, body, contentType }: { requestId: string; body: string; contentType?: string }): void {
    if (contentType) throw new AwsError('SignatureDoesNotMatch', 'The URL is signed for an empty content type', 403);
    this.waiting.get(requestId)?.(body);
  }
}

function readAnswer(body: string, event: Exchange['event']): Answer {
  if (Buffer.byteLength(body) > 4096) return { Status: 'FAILED', Reason: 'Response object is too long' };
  const answer = JSON.parse(body) as Answer & Partial<Exchange['event']>;
  const echoes = (['StackId', 'RequestId', 'LogicalResourceId'] as const).every((id) => answer[id] === event[id]);
  return echoes && answer.PhysicalResourceId ? answer : { Status: 'FAILED', Reason: 'Invalid response' };
}

function asStrings(value: object): unknown {
  return JSON.parse(
    JSON.stringify(value, (_, item: unknown) =>
      typeof item === 'number' || typeof item === 'boolean' ? String(item) : item,
    ),
  );
}
