import { checkpoint, type RunOptions } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";

const LEAF_SIZE = 16;
/** The gap of a point that has been taken. */
const TAKEN = -1;

/** A box of a binary partition, which knows its point that is farthest from all those taken. */
interface Cell {
  readonly low: Float64Array;
  readonly high: Float64Array;
  readonly members: Int32Array;
  readonly halves: readonly [Cell, Cell] | undefined;
  farthest: number;
}

function partition(points: Points, members: Int32Array): Cell {
  const { dimension, coordinates } = points;
  const low = new Float64Array(dimension).fill(Number.POSITIVE_INFINITY);
  const high = new Float64Array(dimension).fill(Number.NEGATIVE_INFINITY);
  for (const i of members) {
    for (let c = 0; c < dimension; c++) {
      low[c] = Math.min(low[c], coordinates[i * dimension + c]);
      high[c] = Math.max(high[c], coordinates[i * dimension + c]);
    }
  }
  const axis = high.reduce((widest, top, c) => (top - low[c] > high[widest] - low[widest] ? c : widest), 0);
  const middle = (low[axis] + high[axis]) / 2;
  const isLeaf = members.length <= LEAF_SIZE || !(middle > low[axis]);
  const half = (isBelow: boolean): Cell =>
    partition(
      points,
      members.filter((i) => coordinates[i * dimension + axis] < middle === isBelow),
    );
  return { low, high, members, halves: isLeaf ? undefined : [half(true), half(false)], farthest: members[0] };
}

/**
 * The max-min order (Guinness 2018): each point is the one farthest from all before it. The first `leading` points
 * are all taken before any other. It stops after `count`.
 */
export function maxMinOrder(points: Points, leading: number, count: number, run: RunOptions): Int32Array {
  const { dimension, coordinates } = points;
  const gaps = new Float64Array(points.count).fill(Number.POSITIVE_INFINITY);
  const farther = (i: number, j: number): number =>
    gaps[j] > gaps[i] || (gaps[j] === gaps[i] && j < i) ? j : i;

  const narrow = (cell: Cell, taken: number): void => {
    const { low, high, members, halves } = cell;
    let toCell = 0;
    for (let c = 0; c < dimension; c++) {
      const x = coordinates[taken * dimension + c];
      const outside = x < low[c] ? low[c] - x : x > high[c] ? x - high[c] : 0;
      toCell += outside * outside;
    }
    if (toCell > 0 && toCell >= gaps[cell.farthest]) return;
    if (halves) {
      narrow(halves[0], taken);
      narrow(halves[1], taken);
      cell.farthest = farther(halves[0].farthest, halves[1].farthest);
      return;
    }
    let farthest = members[0];
    for (let at = 0; at < members.length; at++) {
      const i = members[at];
      let square = 0;
      for (let c = 0; c < dimension; c++) {
        const difference = coordinates[i * dimension + c] - coordinates[taken * dimension + c];
        square += difference * difference;
      }
      if (square < gaps[i]) gaps[i] = square;
      farthest = farther(farthest, i);
    }
    cell.farthest = farthest;
  };

  const all = Int32Array.from(gaps.keys());
  const [first, rest] = [all.subarray(0, leading), all.subarray(leading)].map((members) =>
    partition(points, members),
  );
  const order = new Int32Array(count);
  for (let k = 0; k < count; k++) {
    if (k % 16384 === 0) checkpoint(run, "Ordering the points", k, count);
    const taken = k === 0 ? lowest(points, leading || points.count) : (k < leading ? first : rest).farthest;
    order[k] = taken;
    gaps[taken] = TAKEN;
    if (k < leading) narrow(first, taken);
    if (count > leading) narrow(rest, taken);
  }
  return order;
}

/** The first in lexicographic order: a start that does not depend on the order of the rows. */
function lowest({ dimension, coordinates }: Points, count: number): number {
  let best = 0;
  for (let i = 1; i < count; i++) {
    let c = 0;
    while (c < dimension - 1 && coordinates[i * dimension + c] === coordinates[best * dimension + c]) c++;
    if (coordinates[i * dimension + c] < coordinates[best * dimension + c]) best = i;
  }
  return best;
}
