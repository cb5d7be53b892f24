export interface Row {
  readonly name: string;
  readonly measured: string;
  /** Absent for a row that is there for comparison. */
  readonly target?: readonly [wanted: string, met: boolean];
}

export function median(values: readonly number[]): number {
  return [...values].sort((left, right) => left - right)[values.length >> 1] ?? NaN;
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export function markdown({ name, measured, target }: Row): string {
  return `| ${name} | ${measured} | ${target ? `${target[0]}${target[1] ? '' : ' **MISSED**'}` : ''} |`;
}
