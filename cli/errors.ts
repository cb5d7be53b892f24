import { CallError } from '../lambda/aws/errors';
import { ProblemsError } from '../lambda/core/common/problems';
import { messageOf } from '../lambda/core/common/text';

export const EXIT = { ok: 0, checkFailed: 1, badInput: 2, awsFailed: 3, deployWouldFail: 4 } as const;

/** Something that the user gave is wrong: a flag, a file or an app. */
export class InputError extends Error {}

/** The line to print for an error, and the exit code. */
export function explain(error: unknown): { readonly message: string; readonly code: number } {
  if (error instanceof ProblemsError) return { message: error.message, code: EXIT.deployWouldFail };
  if (!(error instanceof CallError)) return { message: messageOf(error), code: EXIT.badInput };
  return { message: awsMessage(error), code: EXIT.awsFailed };
}

function awsMessage(error: CallError): string {
  const { name = '' } = error.cause as { name?: string };
  const detail = messageOf(error.cause).split('\n')[0]?.replace(/\.$/, '');
  if (/CredentialsProvider|TokenProvider/.test(name)) {
    return `No AWS credentials were found (${detail}). Sign in or pass --profile; plan --from-file needs none.`;
  }
  if (detail === 'Region is missing') return 'No AWS Region is set. Pass --region, or set AWS_REGION.';
  if (error.kind === 'denied') return `${error.operation} was denied: ${detail}. Use credentials that allow this read.`;
  return error.message.replace(/\s*\n\s*/g, ' ');
}
