import { quote } from '../common/text';

/** Reads a text from left to right, skipping white space, for the two recursive-descent parsers. */
export class Scanner {
  private at = 0;
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
  ) {}

  /** Where the last token ended. */
  get position(): number {
    return this.at;
  }

  /** Takes the next token if it matches `pattern`, which must be sticky. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.nextToken();
    const token = pattern.exec(this.text)?.[0];
    if (token !== undefined) this.at = pattern.lastIndex;
    return token;
  }

  expect(pattern: RegExp, wanted: string): string {
    return this.take(pattern) ?? this.fail(wanted);
  }

  /** One or more items with `separator` between them. */
  list<T>(item: () => T, separator: RegExp): [T, ...T[]] {
    const items: [T, ...T[]] = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  /** Parses with `item` between round brackets. */
  bracketed<T>(item: () => T): T {
    this.expect(/\(/y, '"("');
    const inner = item();
    this.expect(/\)/y, '")"');
    return inner;
  }

  /** Parses with `item` one level deeper. The limit on levels keeps the parsers, and what walks their results, within the stack. */
  nested<T>(item: () => T): T {
    if (++this.depth > this.maxDepth) throw new SyntaxError(`it is nested more than ${this.maxDepth} levels deep`);
    const inner = item();
    this.depth--;
    return inner;
  }

  expectEnd(): void {
    this.expect(/$/y, 'the end');
  }

  fail(wanted: string): never {
    const at = this.nextToken();
    const found = at < this.text.length ? quote(this.text.slice(at, at + 20)) : 'the end';
    throw new SyntaxError(`expected ${wanted} at character ${at + 1}, found ${found}`);
  }

  private nextToken(): number {
    let at = this.at;
    while (/\s/.test(this.text.charAt(at))) at++;
    return at;
  }
}
