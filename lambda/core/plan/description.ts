import type { Definition } from '../alarm/definition';
import { note } from '../common/notes';
import { markLine, withoutMark, type Owner } from '../ownership/marks';
import type { Options } from '../request/request';
import { noted, type Noted } from '../scaling/arithmetic';
import { byteLength, cut } from '../common/text';

/** AWS does not say whether this counts bytes or characters; bytes are safe under both. */
const MAX_DESCRIPTION_BYTES = 1024;
const SEVERITY = /\[P[1-4]]/g;

/** The clone's description, before the ownership mark. */
export function describeClone(source: Definition, { alarmDescription, severity }: Options): string | undefined {
  const values: Record<string, string> = {
    '{sourceName}': source.AlarmName,
    '{sourceDescription}': withoutMark(source.AlarmDescription ?? ''),
  };
  // Replaced in one go and by a function, so that "{sourceName}" or "$&" inside a value stays text.
  const template = alarmDescription ?? '{sourceDescription}';
  const text = template.replace(/\{source(Name|Description)}/g, (placeholder) => values[placeholder] ?? '');
  return (severity ? withSeverity(text, `[${severity}]`) : text) || undefined;
}

function withSeverity(text: string, marker: string): string {
  return text.match(SEVERITY) ? text.replace(SEVERITY, marker) : `${marker} ${text}`.trimEnd();
}

/** Ends the description with the ownership mark, cutting the text to make room. */
export function withMark<T extends Definition>(definition: T, label: string, owner: Owner): Noted<T> {
  const line = markLine(label, owner.id, definition.AlarmName);
  const text = withoutMark(definition.AlarmDescription ?? '');
  const room = MAX_DESCRIPTION_BYTES - byteLength(line) - 1;
  if (byteLength(text) <= room) return noted({ ...definition, AlarmDescription: text ? `${text}\n${line}` : line });

  const marker = text.match(SEVERITY)?.[0];
  const start = cut(text, room - byteLength('[P1] …'));
  const kept = marker && !start.includes(marker) ? `${marker} ${start}` : start;
  const why = 'The description is cut to leave room for its last line, which identifies the clone.';
  return noted({ ...definition, AlarmDescription: `${kept}…\n${line}` }, note('description-cut', why));
}
