import * as v from 'valibot';
import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { CallError } from '../aws/errors';
import { invoke } from '../aws/functions';
import { chunk } from '../core/common/collections';
import { cut, quote } from '../core/common/text';
import type { CloneFunctionReply } from '../core/plan/clone-function';
import type { Clone } from '../core/plan/draft';

/** An alarm can take 120 kB, each is sent twice, and Lambda takes 6 MB. */
const ALARMS_PER_CALL = 20;

const replySchema = v.object({ clones: v.array(v.nullable(v.record(v.string(), v.unknown()))) });

/** The clone function's reply for each clone, by the source's name. */
export async function callCloneFunction(
  aws: Aws,
  functionArn: string,
  clones: readonly Clone[],
): Promise<Map<string, CloneFunctionReply>> {
  const batches = await mapAll(chunk(clones, ALARMS_PER_CALL), (batch) => callOnce(aws, functionArn, batch), 4);
  const replies = batches.flat();
  return new Map(clones.map(({ source }, index) => [source.AlarmName, replies[index] as CloneFunctionReply]));
}

async function callOnce(aws: Aws, functionArn: string, batch: readonly Clone[]): Promise<CloneFunctionReply[]> {
  const failed = (failure: string): CloneFunctionReply[] => batch.map(() => ({ failure }));
  const alarms = batch.map(({ source, definition }) => ({ source, clone: definition }));
  try {
    const result = await invoke(aws, functionArn, { alarms });
    if ('thrown' in result) return failed(`threw ${quote(cut(result.thrown, 400))}`);
    const { success, output } = v.safeParse(replySchema, result.reply);
    if (success && output.clones.length === batch.length) return output.clones.map((clone) => ({ clone }));
    return failed(`did not return { clones } with an object or null for each of its ${batch.length} alarms`);
  } catch (error) {
    if (error instanceof CallError) return failed(`could not be called (${error.message})`);
    throw error;
  }
}
