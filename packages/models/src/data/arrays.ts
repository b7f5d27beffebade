import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { identity, transpose } from "@graph-matern/sparse-linalg";

export const unknowns = (length: number): Float64Array => new Float64Array(length).fill(Number.NaN);

export function joinArrays(parts: readonly ArrayLike<number>[]): Float64Array {
  const joined = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export const average = (values: ArrayLike<number>): number => {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
};

/** Of at most about a thousand evenly spaced entries. Those that are not positive are left out. */
export function typicalValue(size: number, at: (index: number) => number): number | undefined {
  const stride = Math.ceil(size / 1001);
  const values = Float64Array.from({ length: Math.ceil(size / stride) }, (_, k) => at(k * stride));
  const sorted = values.filter((value) => value > 0).sort();
  return sorted[sorted.length >> 1];
}

/** Those below `size` that are not among `nodes`, ascending. */
export function otherNodes(nodes: Int32Array, size: number): Int32Array {
  const others = new Int32Array(size);
  for (const node of nodes) others[node] = -1;
  let count = 0;
  for (let node = 0; node < size; node++) if (others[node] === 0) others[count++] = node;
  return others.slice(0, count);
}

/** The matrix whose i-th row picks entry `chosen[i]` of a vector with `size` entries. */
export function selection(chosen: Int32Array, size: number): CscMatrix {
  return transpose({ ...identity(chosen.length), rows: size, rowIndex: chosen });
}
