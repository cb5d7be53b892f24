import type { ActionLists, Definition } from '../alarm/definition';
import { unique } from '../common/collections';
import { note, type Note } from '../common/notes';
import { quote } from '../common/text';
import type { Request } from '../request/request';
import { noted, type Noted } from '../scaling/arithmetic';

/** These only tell someone. Any other kind, such as EC2 or Auto Scaling, changes running systems. */
const INHERITABLE_SERVICES = ['sns', 'lambda', 'ssm', 'ssm-incidents', 'aiops'];

export function actionsOfClone(source: Definition, { actions = {}, inheritActions }: Request): Noted<ActionLists> {
  const candidates = inheritActions ? [source.AlarmActions, source.OKActions, source.InsufficientDataActions] : [];
  const isInherited = (arn: string): boolean =>
    source.ActionsEnabled !== false && INHERITABLE_SERVICES.includes(serviceOf(arn));
  const [alarm = [], ok = [], insufficientData = []] = candidates.map((list) => list?.filter(isInherited));
  const notes = unique(candidates.flatMap((list) => list ?? [])).flatMap((arn): Note[] => {
    if (!isInherited(arn)) {
      const why = source.ActionsEnabled === false ? "the source's actions are disabled" : 'it changes running systems';
      return [note('action-not-inherited', `The action ${quote(arn)} is not inherited, as ${why}.`)];
    }
    const why = `The function ${quote(arn)} must allow the clone's ARN to invoke it, not only the source's.`;
    return serviceOf(arn) === 'lambda' ? [note('action-needs-permission', why)] : [];
  });
  const lists = {
    AlarmActions: unique([...alarm, ...(actions.alarm ?? [])]),
    OKActions: unique([...ok, ...(actions.ok ?? [])]),
    InsufficientDataActions: unique([...insufficientData, ...(actions.insufficientData ?? [])]),
  };
  return noted(lists, ...notes);
}

function serviceOf(arn: string): string {
  return arn.split(':')[2] ?? '';
}
