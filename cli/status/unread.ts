// A read that fails costs only the part of the status that needs it.
import { CallError } from '../../lambda/aws/errors';
import { messageOf } from '../../lambda/core/common/text';
import { permissionOf } from '../errors';

/** A read that failed, and what the status lacks as a result. */
export interface Unread {
  /** The IAM action, such as "cloudwatch:DescribeAlarmHistory". */
  readonly permission: string;
  readonly denied: boolean;
  readonly message: string;
}

export class Reads {
  private readonly failures = new Map<string, Unread>();

  get unread(): Unread[] {
    return [...this.failures.values()].sort((left, right) => left.message.localeCompare(right.message));
  }

  /** Undefined if a call fails. `loss` completes the sentence "…was denied, so". */
  async attempt<T>(loss: string, read: () => Promise<T>, service?: string): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      const permission = permissionOf(error, service);
      const denied = error.kind === 'denied';
      const cause = denied ? 'was denied' : `failed (${messageOf(error.cause).split('\n')[0]})`;
      this.failures.set(permission + loss, { permission, denied, message: `${permission} ${cause}, so ${loss}.` });
      return undefined;
    }
  }
}
