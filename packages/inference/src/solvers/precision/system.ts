import { NumericalError, type RunOptions } from "@graph-matern/core";
import type { Laplacian } from "@graph-matern/laplacians";
import {
  analyze,
  type CscMatrix,
  fillReducingOrder,
  type SymbolicFactor,
  transpose,
} from "@graph-matern/sparse-linalg";
import type { Design, FixedEffects } from "../../design.js";

/** `copies` Markov fields that share a pattern and are read alike. */
export interface BlockShape {
  readonly laplacian: Laplacian;
  readonly pattern: CscMatrix;
  readonly readers: CscMatrix;
  readonly copies: number;
}

/** The unknowns are each shape's copies, one after another, and then the coefficients. */
export interface System {
  readonly size: number;
  /** Where each shape's first copy starts. */
  readonly offsets: readonly number[];
  /** Unknowns × rows: Aᵀ for all rows, observed or not. */
  readonly readers: CscMatrix;
  /** The lower triangle of Q̃, with room for every pair of unknowns that one row reads. */
  readonly matrix: CscMatrix;
  readonly symbolic: SymbolicFactor;
}

function offsetsOf(shapes: readonly BlockShape[]): number[] {
  const offsets = [0];
  for (const { pattern, copies } of shapes) offsets.push(offsets[offsets.length - 1] + copies * pattern.rows);
  return offsets;
}

function requireIndexable(entries: number): number {
  if (entries < 2 ** 31) return entries;
  throw new NumericalError("out-of-memory", `The posterior precision would have ${entries} entries.`, {
    remedy: "Use a smaller or whole smoothness, fewer neighbours or fewer covariates.",
  });
}

function stackReaders(shapes: readonly BlockShape[], fixed?: FixedEffects): CscMatrix {
  const offsets = offsetsOf(shapes);
  const columns = shapes[0].readers.columns;
  const count = fixed?.count ?? 0;
  const length = shapes.reduce(
    (sum, shape) => sum + shape.copies * shape.readers.values.length,
    columns * count,
  );
  const columnStart = new Int32Array(columns + 1);
  const rowIndex = new Int32Array(requireIndexable(length));
  const values = new Float64Array(length);
  let at = 0;
  for (let r = 0; r < columns; r++) {
    for (let s = 0; s < shapes.length; s++) {
      const { readers, copies } = shapes[s];
      for (let copy = 0; copy < copies; copy++) {
        for (let p = readers.columnStart[r]; p < readers.columnStart[r + 1]; p++) {
          rowIndex[at] = offsets[s] + copy * readers.rows + readers.rowIndex[p];
          values[at++] = readers.values[p];
        }
      }
    }
    for (let k = 0; fixed && k < count; k++) {
      rowIndex[at] = offsets[shapes.length] + k;
      values[at++] = fixed.values[r * count + k];
    }
    columnStart[r + 1] = at;
  }
  return { rows: offsets[shapes.length] + count, columns, columnStart, rowIndex, values };
}

function insertSorted(list: Int32Array, first: number, end: number, value: number): void {
  let at = end;
  for (; at > first && list[at - 1] > value; at--) list[at] = list[at - 1];
  list[at] = value;
}

/** The lower triangle of the shapes' block diagonal plus readers · readersᵀ. */
function lowerPattern(shapes: readonly BlockShape[], readers: CscMatrix): CscMatrix {
  const size = readers.rows;
  const offsets = offsetsOf(shapes);
  const readBy = transpose(readers);
  const columnStart = new Int32Array(size + 1);
  const seenIn = new Int32Array(size).fill(-1);
  let rowIndex = new Int32Array(4 * size);
  let at = 0;
  for (let j = 0, s = 0; j < size; j++) {
    if (at + size - j > rowIndex.length) {
      const larger = new Int32Array(Math.min(2 ** 31 - 1, 2 * requireIndexable(at + size)));
      larger.set(rowIndex);
      rowIndex = larger;
    }
    if (j === offsets[s + 1]) s++;
    if (s < shapes.length) {
      const { pattern } = shapes[s];
      const node = (j - offsets[s]) % pattern.rows;
      for (let p = pattern.columnStart[node]; p < pattern.columnStart[node + 1]; p++) {
        const i = j - node + pattern.rowIndex[p];
        if (i < j) continue;
        seenIn[i] = j;
        rowIndex[at++] = i;
      }
    }
    for (let p = readBy.columnStart[j]; p < readBy.columnStart[j + 1]; p++) {
      const r = readBy.rowIndex[p];
      for (let q = readers.columnStart[r]; q < readers.columnStart[r + 1]; q++) {
        const i = readers.rowIndex[q];
        if (i < j || seenIn[i] === j) continue;
        seenIn[i] = j;
        insertSorted(rowIndex, columnStart[j], at++, i);
      }
    }
    columnStart[j + 1] = at;
  }
  return {
    rows: size,
    columns: size,
    columnStart,
    rowIndex: rowIndex.slice(0, at),
    values: new Float64Array(at),
  };
}

/** Orders the nodes once, keeps the unknowns of a node together, and puts the coefficients last. */
function eliminationOrder(shapes: readonly BlockShape[], size: number, run: RunOptions): Int32Array {
  const alike = (a: BlockShape, b: BlockShape): boolean =>
    a.laplacian === b.laplacian && a.readers === b.readers;
  const widestFirst = shapes.toSorted((a, b) => b.pattern.rowIndex.length - a.pattern.rowIndex.length);
  const graphs = widestFirst
    .filter((shape) => widestFirst.find((other) => alike(shape, other)) === shape)
    .map((shape) => ({ ...shape, copies: 1 }));
  const nodeOrder = fillReducingOrder(lowerPattern(graphs, stackReaders(graphs)), {
    coordinates: graphs.length === 1 ? graphs[0].laplacian.coordinates : undefined,
    signal: run.signal,
  });

  const offsets = offsetsOf(shapes);
  const graphOffsets = offsetsOf(graphs);
  const firstNodes = shapes.map((shape) => graphOffsets[graphs.findIndex((graph) => alike(shape, graph))]);
  const order = Int32Array.from({ length: size }, (_, k) => k);
  let at = 0;
  for (const entry of nodeOrder) {
    for (let s = 0; s < shapes.length; s++) {
      const { copies, pattern } = shapes[s];
      const node = entry - firstNodes[s];
      if (node < 0 || node >= pattern.rows) continue;
      for (let copy = 0; copy < copies; copy++) order[at++] = offsets[s] + copy * pattern.rows + node;
    }
  }
  return order;
}

export function createSystem(shapes: readonly BlockShape[], design: Design, run: RunOptions): System {
  const readers = stackReaders(shapes, design.fixed);
  const matrix = lowerPattern(shapes, readers);
  const order = eliminationOrder(shapes, readers.rows, run);
  const symbolic = analyze(matrix, { order, signal: run.signal });
  return { size: readers.rows, offsets: offsetsOf(shapes), readers, matrix, symbolic };
}

/** Adds Σ weights[k] · a aᵀ to values on the system's pattern, a being the readers of rows[k]. */
export function addRowProductsInto(
  out: Float64Array,
  system: System,
  rows: Int32Array,
  weights: Float64Array,
): void {
  const { columnStart, rowIndex, values } = system.readers;
  const { columnStart: start, rowIndex: index } = system.matrix;
  for (let k = 0; k < rows.length; k++) {
    const end = columnStart[rows[k] + 1];
    for (let p = columnStart[rows[k]]; p < end; p++) {
      const factor = weights[k] * values[p];
      for (let q = p, at = start[rowIndex[p]]; q < end; q++) {
        while (index[at] < rowIndex[q]) at++;
        out[at] += factor * values[q];
      }
    }
  }
}

/** aᵀ M a for the readers a of every row, where M is symmetric and known on the system's pattern. */
export function rowQuadratics(system: System, entries: Float64Array): Float64Array {
  const { columnStart, rowIndex, values, columns } = system.readers;
  const { columnStart: start, rowIndex: index } = system.matrix;
  const out = new Float64Array(columns);
  for (let r = 0; r < columns; r++) {
    for (let p = columnStart[r]; p < columnStart[r + 1]; p++) {
      let at = start[rowIndex[p]];
      let sum = entries[at] * values[p];
      for (let q = p + 1; q < columnStart[r + 1]; q++) {
        while (index[at] < rowIndex[q]) at++;
        sum += 2 * entries[at] * values[q];
      }
      out[r] += values[p] * sum;
    }
  }
  return out;
}
