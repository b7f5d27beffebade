import { ACCUMULATE, NEGATE, UPPER } from "../program.js";
import { type Call, createCall, pointAt, releaseCall } from "./call.js";
import { multiply } from "./multiply.js";
import type { TileProduct } from "./tiles.js";

/** Triangles of at most this size are solved by plain substitution. */
const SMALL = 12;

function substitute({ target, left, columns, flags }: Call, first: number, end: number): void {
  const { data: x, offset, rowStep } = target;
  const { data: triangle, columnStep } = left;
  const step = flags & UPPER ? -1 : 1;
  const start = step > 0 ? first : end - 1;
  for (let i = start; i >= first && i < end; i += step) {
    const row = left.offset + i * left.rowStep;
    const to = offset + i * rowStep;
    let p = start;
    for (; (i - p) * step > 1; p += 2 * step) {
      const weight = triangle[row + p * columnStep];
      const nextWeight = triangle[row + (p + step) * columnStep];
      const from = offset + p * rowStep;
      const next = from + step * rowStep;
      for (let j = 0; j < columns; j++) x[to + j] -= weight * x[from + j] + nextWeight * x[next + j];
    }
    const reciprocal = 1 / triangle[row + i * columnStep];
    if (p === i) {
      for (let j = 0; j < columns; j++) x[to + j] *= reciprocal;
    } else {
      const weight = triangle[row + p * columnStep];
      const from = offset + p * rowStep;
      for (let j = 0; j < columns; j++) x[to + j] = (x[to + j] - weight * x[from + j]) * reciprocal;
    }
  }
}

const update = createCall();

/** Halving the triangle turns most of the work into matrix products. */
function solveRange(call: Call, tiles: TileProduct, first: number, end: number): void {
  if (end - first <= SMALL) {
    substitute(call, first, end);
    return;
  }
  const middle = first + 4 * Math.ceil((end - first) / 8);
  const upper = (call.flags & UPPER) !== 0;
  const known = upper ? middle : first;
  const unknown = upper ? first : middle;
  const knownEnd = upper ? end : middle;
  const unknownEnd = upper ? middle : end;
  solveRange(call, tiles, known, knownEnd);
  update.flags = ACCUMULATE | NEGATE;
  update.rows = unknownEnd - unknown;
  update.columns = call.columns;
  update.inner = knownEnd - known;
  pointAt(update.target, call.target, unknown, 0);
  pointAt(update.left, call.left, unknown, known);
  pointAt(update.right, call.target, known, 0);
  multiply(update, tiles);
  solveRange(call, tiles, unknown, unknownEnd);
}

export function solve(call: Call, tiles: TileProduct): void {
  solveRange(call, tiles, 0, call.rows);
  releaseCall(update);
}

/** Returns −1, or the row of the first pivot that is not positive and finite. */
export function factor({ target, rows }: Call): number {
  const { data: u, offset, rowStep } = target;
  for (let i = 0; i < rows; i++) {
    const row = offset + i * rowStep;
    for (let above = offset; above < row; above += rowStep) {
      const weight = u[above + i];
      for (let j = i; j < rows; j++) u[row + j] -= weight * u[above + j];
    }
    const pivot = u[row + i];
    // Negated so that NaN fails too.
    if (!(pivot > 0 && pivot < Number.POSITIVE_INFINITY)) return i;
    const root = Math.sqrt(pivot);
    u[row + i] = root;
    for (let j = i + 1; j < rows; j++) u[row + j] /= root;
  }
  return -1;
}
