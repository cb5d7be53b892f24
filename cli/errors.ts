import { parseKnownFiles } from '@smithy/core/config';
import { CallError } from '../lambda/aws/errors';
import { ProblemsError } from '../lambda/core/common/problems';
import { messageOf, quote } from '../lambda/core/common/text';

export const EXIT = { ok: 0, checkFailed: 1, badInput: 2, awsFailed: 3, deployWouldFail: 4 } as const;

/** Something that the user gave is wrong: a flag, a file or an app. */
export class InputError extends Error {}

const SERVICES: Readonly<Record<string, RegExp>> = {
  cloudformation: /Stack|Template|Exports/,
  tag: /^GetResources$/,
  cloudwatch: /Alarm|Metric|Tags/,
};

/** The IAM action behind a failed call. `service` is needed where two services have an operation of one name. */
export function permissionOf({ operation, cause }: CallError, service?: string): string {
  const named = /to perform:? ([\w-]+:\w+)/.exec(messageOf(cause))?.[1];
  return named ?? `${Object.keys(SERVICES).find((each) => SERVICES[each]?.test(operation)) ?? service}:${operation}`;
}

/** The line to print for an error, and the exit code. */
export async function explain(
  error: unknown,
  profile = process.env.AWS_PROFILE,
): Promise<{ readonly message: string; readonly code: number }> {
  if (error instanceof ProblemsError) return { message: error.message, code: EXIT.deployWouldFail };
  if (!(error instanceof CallError)) return { message: messageOf(error), code: EXIT.badInput };
  return { message: await awsMessage(error, profile), code: EXIT.awsFailed };
}

async function awsMessage(error: CallError, profile: string | undefined): Promise<string> {
  const { name = '' } = error.cause as { name?: string };
  const detail = messageOf(error.cause).split('\n')[0]?.replace(/\.$/, '') ?? '';
  const signIn = `Sign in again, as with "aws sso login${profile ? ` --profile ${profile}` : ''}", or export new keys`;
  if (/ExpiredToken/.test(name) || /\b(token|session)\b.*\bexpired/i.test(detail))
    return `The AWS credentials have expired (${detail}). ${signIn}.`;
  if (/InvalidClientTokenId|UnrecognizedClient/.test(name))
    return `AWS does not know these credentials (${detail}). ${signIn}, and check that the Region is enabled.`;

  const lacksCredentials = /CredentialsProvider|TokenProvider/.test(name);
  if (lacksCredentials || detail === 'Region is missing') {
    const known = Object.keys(await parseKnownFiles({})).filter((each) => !/^(sso-session|services)\./.test(each));
    if (profile && !known.includes(profile)) {
      const remedy = known.length > 0 ? `Choose from: ${known.join(', ')}` : 'Make it with "aws configure"';
      return `No AWS credentials were found, as there is no profile ${quote(profile)}. ${remedy}.`;
    }
    return lacksCredentials
      ? `No AWS credentials were found (${detail}). Sign in or pass --profile; plan --from-file needs none.`
      : 'No AWS Region is set. Pass --region, or set AWS_REGION.';
  }
  if (error.kind === 'denied')
    return `${permissionOf(error)} was denied: ${detail}. Use credentials that allow this read.`;
  return error.message.replace(/\s*\n\s*/g, ' ');
}
