// The extremes of a series, a block at a time, so that a replay can pass over hours in which nothing changes.

export const BLOCK = 16;

/** The least and the greatest value of each block in turn. Both are NaN if it has a gap. */
const known = new WeakMap<Float64Array, Float64Array>();

/** Tells whether a block has no gap, and all its values are on the given side of a threshold. */
export function uniformBlocks(
  values: Float64Array,
  breaches: (value: number) => boolean,
): (block: number, isBreach: boolean) => boolean {
  const extremes = known.get(values) ?? extremesOf(values);
  known.set(values, extremes);
  return (block, isBreach) => {
    const least = extremes[2 * block] ?? NaN;
    return (
      !Number.isNaN(least) && breaches(least) === isBreach && breaches(extremes[2 * block + 1] ?? NaN) === isBreach
    );
  };
}

function extremesOf(values: Float64Array): Float64Array {
  const extremes = new Float64Array(2 * Math.floor(values.length / BLOCK));
  for (let block = 0; 2 * block < extremes.length; block++) {
    let [least, greatest] = [Infinity, -Infinity];
    for (let index = block * BLOCK; index < (block + 1) * BLOCK; index++) {
      least = Math.min(least, values[index] ?? NaN);
      greatest = Math.max(greatest, values[index] ?? NaN);
    }
    extremes[2 * block] = least;
    extremes[2 * block + 1] = greatest;
  }
  return extremes;
}
