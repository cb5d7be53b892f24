/** Every value that something has had, as CloudFormation's reads are eventually consistent. */
export class History<T> {
  private readonly values: T[];

  constructor(first: T) {
    this.values = [first];
  }

  push(value: T): void {
    this.values.push(value);
  }

  /** The value as it was `changes` changes ago. */
  read(changes = 0): T {
    return this.values[Math.max(0, this.values.length - 1 - changes)] as T;
  }
}
