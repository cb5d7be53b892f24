export const ACCOUNT = '123456789012';
export const REGION = 'us-east-1';

/** One API call, apart from its wire format. */
export interface Call {
  readonly operation: string;
  readonly input: object;
  /** The access key that signed it. A function's key stands for its role; any other may do everything. */
  readonly accessKey?: string;
}

export class AwsError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export function refuse(message: string): never {
  throw new AwsError('ValidationError', message);
}

export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export interface Tag {
  readonly Key: string;
  readonly Value: string;
}

export type Tags = Record<string, string>;

export function tagList(tags: Tags): Tag[] {
  return Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
}

export function tagMap(list: readonly Tag[] = []): Tags {
  return Object.fromEntries(list.map(({ Key, Value }) => [Key, Value]));
}
