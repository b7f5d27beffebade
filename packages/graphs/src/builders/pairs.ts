import { InputError, requireInteger, requireLength } from "@graph-matern/core";
import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import { asNeighbors, symmetricUnion } from "./symmetric.js";

/** Pairs of nodes, numbered from 0. */
export interface Pairs {
  readonly size: number;
  readonly source: ArrayLike<number>;
  readonly target: ArrayLike<number>;
  /** The nodes' names, for messages. */
  readonly ids?: readonly string[];
}

/** How often something odd was met, and where first. */
class Tally {
  count = 0;
  example = "";

  constructor(private readonly pairs: Pairs) {}

  add(source: number, target: number, times = 1): void {
    if (this.count === 0) this.example = describePair(this.pairs, source, target);
    this.count += times;
  }

  warning(text: string): string[] {
    return this.count > 0 ? [`${text} (${this.count} in all, such as ${this.example}).`] : [];
  }
}

function describePair({ ids }: Pairs, source: number, target: number): string {
  return `${ids?.[source] ?? source} – ${ids?.[target] ?? target}`;
}

function requirePairs(pairs: Pairs, values: ArrayLike<number>, quantity: string): void {
  const { size, source, target } = pairs;
  requireInteger("The number of nodes", size, 1);
  requireLength("The list of targets", target, source.length);
  requireLength(`The list of ${quantity}s`, values, source.length);
  const isNode = (node: number): boolean => Number.isInteger(node) && node >= 0 && node < size;
  for (let e = 0; e < source.length; e++) {
    if (!isNode(source[e]) || !isNode(target[e])) {
      const message = `Pair ${e + 1} joins the nodes ${source[e]} and ${target[e]}.`;
      throw new InputError("unknown-node", message, { remedy: `Number the nodes from 0 to ${size - 1}.` });
    }
    if (!(values[e] >= 0 && Number.isFinite(values[e]))) {
      const pair = describePair(pairs, source[e], target[e]);
      throw new InputError(
        `invalid-${quantity}`,
        `The ${quantity} of pair ${e + 1} (${pair}) is ${values[e]}.`,
        {
          remedy: `Give a finite ${quantity} of zero or more, or leave the pair out.`,
        },
      );
    }
  }
}

/** The place of an entry among the stored ones, or −1. */
export function placeOf({ columnStart, rowIndex }: CscMatrix, row: number, column: number): number {
  let low = columnStart[column];
  let high = columnStart[column + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rowIndex[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low < columnStart[column + 1] && rowIndex[low] === row ? low : -1;
}

/**
 * One number for each pair of distinct nodes. Repeats in one direction add up if they are weights, and are
 * averaged if they are distances. The two directions of a pair are one edge, with their mean.
 */
export function mergePairs(
  pairs: Pairs,
  values: ArrayLike<number>,
  quantity: "weight" | "distance",
): { matrix: CscMatrix; warnings: string[] } {
  requirePairs(pairs, values, quantity);
  const { size, source, target } = pairs;
  const [loops, repeats, unequal] = [new Tally(pairs), new Tally(pairs), new Tally(pairs)];
  const proper = new Int32Array(source.length)
    .map((_, e) => e)
    .filter((e) => {
      if (source[e] === target[e] && values[e] > 0) loops.add(source[e], target[e]);
      return source[e] !== target[e];
    });
  const columnIndex = proper.map((e) => source[e]);
  const rowIndex = proper.map((e) => target[e]);
  const numbers = new Float64Array(proper.length).map((_, p) => values[proper[p]]);
  const sum = (terms: Float64Array): CscMatrix =>
    cscFromTriplets({ rows: size, columns: size, rowIndex, columnIndex, values: terms });
  const directed = sum(numbers);
  const merged = directed.values;

  if (merged.length < proper.length) {
    const times = sum(numbers.map(() => 1)).values;
    if (quantity === "distance") for (let p = 0; p < merged.length; p++) merged[p] /= times[p];
    for (let e = 0; e < proper.length; e++) {
      const p = placeOf(directed, rowIndex[e], columnIndex[e]);
      if (times[p] === 1 || (quantity === "distance" && agree(numbers[e], merged[p]))) continue;
      repeats.add(columnIndex[e], rowIndex[e], times[p] - 1);
      times[p] = 1;
    }
  }
  for (let j = 0; j < size; j++) {
    for (let p = directed.columnStart[j]; p < directed.columnStart[j + 1]; p++) {
      const i = directed.rowIndex[p];
      const back = i > j ? placeOf(directed, j, i) : -1;
      if (back < 0) continue;
      if (!agree(merged[p], merged[back])) unequal.add(j, i);
      merged[p] = merged[back] = (merged[p] + merged[back]) / 2;
    }
  }
  const treatment = quantity === "weight" ? "added" : "averaged";
  return {
    matrix: symmetricUnion(asNeighbors(directed)),
    warnings: [
      ...loops.warning("Pairs that join a node to itself were left out"),
      ...repeats.warning(`Pairs repeated in the same direction had their ${quantity}s ${treatment}`),
      ...unequal.warning(`Pairs with a different ${quantity} in each direction were given the mean`),
    ],
  };
}

/** Equal to the six digits that files often keep. */
const agree = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-6 * Math.max(a, b);
