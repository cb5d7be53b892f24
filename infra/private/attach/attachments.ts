import { Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Attachment } from '../../../lambda/core/request/request';
import type { Provider } from '../provider/provider';
import { nonEmpty } from '../request/from-props';
import { allowStackEvents } from './permissions';

/** What one `CloneAlarms` is attached to. */
export class Attachments {
  private readonly all = new Map<unknown, Attachment>();

  constructor(
    private readonly scope: Construct,
    private readonly provider: Provider,
  ) {}

  /** Records that the construct's own stack bakes. */
  addStack(): void {
    allowStackEvents(this.provider, Stack.of(this.scope));
    this.all.set('stack', { kind: 'stack' });
  }

  /** The request's `attachments`. */
  render(): Attachment[] | undefined {
    return nonEmpty([...this.all.values()]);
  }
}
