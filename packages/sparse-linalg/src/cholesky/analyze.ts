import { InputError } from "@graph-matern/core";
import { kernels } from "../kernels/backend.js";
import type { Program } from "../kernels/program.js";
import { type CscPattern, requirePattern } from "../matrix/csc.js";
import { fillReducingOrder } from "../ordering/index.js";
import { columnCounts } from "../symbolic/column-counts.js";
import { permutePattern } from "../symbolic/entries.js";
import { type FrontMaps, mapFronts, mapLength } from "../symbolic/front-maps.js";
import { type Fronts, findFronts } from "../symbolic/supernodes.js";
import { eliminationTree } from "../symbolic/tree.js";
import { layOut } from "./layout.js";
import { type Schedule, scheduleFronts } from "./schedule.js";

export interface AnalyzeOptions {
  /** `order[k]` is the row eliminated k-th, up to rearrangements that keep the fill. Default: `fillReducingOrder`. */
  readonly order?: Int32Array;
  /** Row-major positions of the rows' nodes, which help the default order. */
  readonly coordinates?: { readonly dimension: number; readonly values: Float64Array };
  readonly signal?: AbortSignal;
}

/** What the pattern alone says about a Cholesky factor. Any number of factors can share it. */
export interface SymbolicFactor {
  readonly size: number;
  /** The entries of L, without the zeros that pad its supernodes. */
  readonly nonzeros: number;
  /** Of one factorization: the sum of the squared column counts. */
  readonly flops: number;
  /** The memory of one factor, with the workspace for factoring and for selected inversion. */
  readonly bytes: number;
}

/** Bytes of recorded calls for each front: to factor, to invert, and to solve at one width. */
const PROGRAM_BYTES = 2048;

export interface Analysis {
  readonly entries: number;
  readonly fronts: Fronts;
  readonly schedule: Schedule;
  /** Absent when the factor is too large for 32-bit indices. */
  readonly maps: FrontMaps | undefined;
  /** The longest array that a factor needs. */
  readonly longest: number;
  readonly workLength: number;
  readonly mirrorPairs: Int32Array;
  /** Recorded on first use. */
  readonly programs: { factor?: Program; invert?: Program; mirror?: Program };
}

const analyses = new WeakMap<SymbolicFactor, Analysis>();

export function analysisOf(symbolic: SymbolicFactor): Analysis {
  const analysis = analyses.get(symbolic);
  if (analysis) return analysis;
  throw new InputError(
    "invalid-argument",
    "A symbolic factor must be the very object that analyze returned.",
  );
}

/**
 * Orders a symmetric pattern and finds the structure of its factor. Nothing of the factor's size is allocated.
 * The pattern holds the lower triangle or both; with both, either of two mirrored values may be the one read.
 */
export function analyze(pattern: CscPattern, options: AnalyzeOptions = {}): SymbolicFactor {
  const { rows, columns: size } = pattern;
  if (rows !== size)
    throw new InputError("not-square", `Only a square matrix can be factored, not one of ${rows} × ${size}.`);
  requirePattern(pattern);
  const { coordinates, signal } = options;
  const order = options.order ?? fillReducingOrder(pattern, { coordinates, signal });
  signal?.throwIfAborted();

  const { permuted, mirrorPairs } = permutePattern(pattern, order);
  const entries = pattern.rowIndex.length;
  const parent = eliminationTree(permuted);
  const counts = columnCounts(permuted, parent);
  const { fronts, columnAt } = findFronts(parent, counts);
  const schedule = scheduleFronts(fronts, kernels().threads);

  const valueLength = fronts.valueStart[fronts.count];
  const workLength = layOut(fronts, schedule, (front) => fronts.size[front] ** 2).length;
  const longest = Math.max(valueLength, workLength, mapLength(fronts, permuted.earlier.length));
  const maps = longest < 2 ** 31 - 1 ? mapFronts(fronts, permuted, order, columnAt) : undefined;

  let nonzeros = 0;
  let flops = 0;
  for (let j = 0; j < size; j++) {
    nonzeros += counts[j];
    flops += counts[j] * counts[j];
  }
  const symbolic = {
    size,
    nonzeros,
    flops,
    bytes: 8 * (valueLength + workLength) + PROGRAM_BYTES * fronts.count,
  };
  analyses.set(symbolic, { entries, fronts, schedule, maps, longest, workLength, mirrorPairs, programs: {} });
  return symbolic;
}
