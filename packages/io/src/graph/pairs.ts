import type { ReadOptions } from "../options.js";

/** Pairs of nodes, counted from 0, as the file lists them: repeats and both directions are kept. */
export interface RowPairs {
  readonly source: Int32Array;
  readonly target: Int32Array;
  /** Each row's node, where rows repeat an id. Otherwise the nodes are the table's rows. */
  readonly nodeOfRow?: Int32Array;
  /** Each node's id, beside `nodeOfRow`. */
  readonly ids?: readonly string[];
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
  /** Lets rows that repeat an id share a node, as in a table of areas by years. Default: they are refused. */
  readonly repeatedIds?: boolean;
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
