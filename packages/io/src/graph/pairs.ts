import type { ReadOptions } from "../options.js";

/** Pairs of the table's rows, counted from 0, as the file lists them: repeats and both directions are kept. */
interface RowPairs {
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly warnings: readonly string[];
}

export interface Edges extends RowPairs {
  /** Left out where the file has none. */
  readonly weights?: Float64Array;
}

export interface Distances extends RowPairs {
  readonly distances: Float64Array;
}

export interface PairOptions extends ReadOptions {
  /** The table's column of ids. Default: the rows' numbers from 1. */
  readonly id?: string;
  /** The file's column of weights or distances. Default: the third. */
  readonly weightColumn?: string;
}

export type Quantity = "weight" | "distance";

/** What each format's reader gives. */
export interface Pairs {
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly values?: Float64Array;
}
