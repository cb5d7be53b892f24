import { messageOf } from '../core/common/text';

export type ErrorKind = 'throttled' | 'transient' | 'denied' | 'final';

interface SdkError {
  readonly name?: string;
  readonly Code?: string;
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

/** An AWS call that failed for good. */
export class CallError extends Error {
  constructor(
    readonly operation: string,
    readonly kind: ErrorKind,
    cause: unknown,
  ) {
    super(`${operation} failed: ${messageOf(cause) || codesOf(cause)}`, { cause });
  }
}

export function kindOf(error: unknown): ErrorKind {
  const codes = codesOf(error);
  const status = (error as SdkError | undefined)?.$metadata?.httpStatusCode ?? 0;
  if (/Throttl|TooManyRequests|RequestLimitExceeded/.test(codes) || status === 429) return 'throttled';
  if (/AccessDenied|NotAuthorized|Unauthorized/.test(codes)) return 'denied';
  const isNetwork = /Timeout|ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|ENOTFOUND|UNREACH/.test(codes);
  const isBusy = /Conflict|ConcurrentModification|ResourceNotReady/.test(codes);
  // CloudWatch reports a concurrent Put as a validation error.
  const isConcurrentPut = messageOf(error).includes('separate request to update this alarm');
  return status >= 500 || isNetwork || isBusy || isConcurrentPut ? 'transient' : 'final';
}

/** The alarm, stack, resource or consumer does not exist. CloudFormation reports that as a validation error. */
export function isAbsent(error: unknown): boolean {
  if (!(error instanceof CallError) || error.kind !== 'final') return false;
  return /DoesNotExist|NotFound/.test(codesOf(error.cause)) || /(Stack|Resource) .*does not exist/.test(error.message);
}

/** Gives undefined in place of the error that the thing to be read does not exist. */
export function unlessAbsent<T>(read: Promise<T>): Promise<T | undefined> {
  return read.catch((error: unknown) => (isAbsent(error) ? undefined : Promise.reject(error as Error)));
}

/** A handler for `catch()` that takes a failed call, and throws any other error on, such as the end of the invocation. */
export function onCallError<T>(handle: (error: CallError) => T): (error: unknown) => T {
  return (error) => {
    if (error instanceof CallError) return handle(error);
    throw error;
  };
}

/** The service does not accept the input. */
export function isInvalid(error: unknown): error is CallError {
  return error instanceof CallError && /Validation|InvalidParameter/.test(codesOf(error.cause));
}

/** DeleteAlarms refuses an alarm that a composite names. */
export function isHeld(error: unknown): boolean {
  return error instanceof CallError && /composite alarm\(s\) depending on/.test(error.message);
}

/** The SDK puts the code in `name` or `Code` depending on the protocol, and Node puts its own in `code`. */
function codesOf(error: unknown): string {
  const { name, Code, code } = (error ?? {}) as SdkError;
  return [name, Code, code].filter(Boolean).join(' ');
}
