// Reads a JSON or YAML file as shells and editors save it.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Lexer, parseAllDocuments, Parser } from 'yaml';
import { messageOf, quote } from '../../lambda/core/common/text';
import { InputError } from '../errors';

const MEGABYTE = 1024 * 1024;
const MAX_BYTES = 64 * MEGABYTE;
/** Lower, as YAML is much slower to parse than JSON. */
const MAX_YAML_LENGTH = 8 * MEGABYTE;
const MAX_DEPTH = 100;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

class EncodingError extends Error {
  override readonly message = 'it is neither UTF-8 nor UTF-16 text';
}

export function unreadable(file: string, cause: string, remedy: string): InputError {
  return new InputError(`Cannot read ${file === '-' ? 'standard input' : quote(file)}: ${cause}. ${remedy}.`);
}

/** The values that a file holds one after another. `-` is standard input. `remedy` says how to get a good file. */
export async function readDocuments(file: string, remedy: string): Promise<unknown[]> {
  try {
    return parse(decode(await readBytes(file)));
  } catch (error) {
    const { code = '' } = error as { code?: string };
    if (code in REASONS) throw unreadable(file, REASONS[code] ?? code, 'Check the path');
    throw unreadable(file, messageOf(error), error instanceof EncodingError ? 'Save it as UTF-8' : remedy);
  }
}

async function readBytes(file: string): Promise<Buffer> {
  const tooLarge = new Error(`it is over the limit of ${MAX_BYTES / MEGABYTE} MB`);
  if (file !== '-' && (await stat(file)).size > MAX_BYTES) throw tooLarge;
  const chunks: Buffer[] = [];
  let size = 0;
  // A pipe has no size until it is read.
  for await (const chunk of (file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) > MAX_BYTES) throw tooLarge;
  }
  return Buffer.concat(chunks);
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  const isLittleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = isLittleEndian ? 'utf-16le' : isBigEndian ? 'utf-16be' : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new EncodingError();
  }
  if (text.includes('\0')) throw new EncodingError();
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function parse(text: string): unknown[] {
  const start = text.trimStart();
  if (start === '') throw new Error('it is empty');
  // Text that starts like JSON is still YAML if it has YAML's document separator.
  if (/^[[{]/.test(start) && !start.includes('\n---'))
    return withReason('JSON', () => splitJson(start).map((each) => JSON.parse(each) as unknown));
  if (/^(-{5,}\n\|\s+DescribeAlarms|(METRIC|COMPOSITE)ALARMS\t)/.test(start))
    throw new Error("it is the AWS CLI's table or text output");
  if (text.length > MAX_YAML_LENGTH)
    throw new Error(`it is not JSON, and over the limit of ${MAX_YAML_LENGTH / MEGABYTE} MB for YAML`);
  return withReason('JSON or YAML', () => parseYaml(text));
}

/** Splits JSON values that follow one another, as written by `jq -c` or by a loop over pages. */
function splitJson(text: string): string[] {
  const pieces: string[] = [];
  let [start, depth, isInString] = [0, 0, false];
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') isInString = !isInString;
    else if (isInString) index += character === '\\' ? 1 : 0;
    else if (character === '[' || character === '{') depth++;
    else if ((character === ']' || character === '}') && --depth === 0)
      pieces.push(text.slice(start, (start = index + 1)));
  }
  return [...pieces, text.slice(start)].filter((piece) => piece.trim() !== '');
}

/** Every scalar but null stays text, as only its field can say whether 012345678901 is a number. */
function parseYaml(text: string): unknown[] {
  checkYamlDepth(text);
  const values = parseAllDocuments(text, { schema: 'failsafe', customTags: ['null'], logLevel: 'error' }).map(
    (document): unknown => {
      const [error] = document.errors;
      if (error) throw error;
      return document.toJS() as unknown;
    },
  );
  return values.filter((value) => value !== null);
}

/** The library composes values recursively, and Node can abort instead of throwing when it runs out of stack there. */
function checkYamlDepth(text: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > 2 * MAX_DEPTH) throw new RangeError();
  }
}

function withReason(format: string, parser: () => unknown[]): unknown[] {
  try {
    const documents = parser();
    checkDepth(documents, MAX_DEPTH);
    return documents;
  } catch (error) {
    const reason =
      error instanceof RangeError
        ? `it is nested more than ${MAX_DEPTH} levels deep`
        : `it is not valid ${format} (${messageOf(error).split('\n')[0]?.replace(/:$/, '')})`;
    throw new Error(reason, { cause: error });
  }
}

/** Throws a RangeError, which `withReason` puts into words. */
function checkDepth(value: unknown, levelsLeft: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (levelsLeft < 0) throw new RangeError();
  for (const item of Object.values(value)) checkDepth(item, levelsLeft - 1);
}
