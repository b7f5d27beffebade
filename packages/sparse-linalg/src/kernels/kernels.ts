import type { CscMatrix, CscPattern } from "../compressed.js";
import type { Program } from "./program.js";

export type BackendName = "native" | "wasm" | "typescript";

/** What a backend provides. Callers have checked the lengths of the arrays. */
export interface Kernels {
  readonly name: BackendName;
  readonly detail: string;
  readonly threads: number;
  /** Returns −1, or the label of a pivot that is not positive, whose value is then left on the diagonal. */
  run(program: Program, factor: Float64Array, work: Float64Array, data: Float64Array): number;
  /** out = scale · Aᵀ · block + keep · out. With keep = 0 the old values are not read. */
  multiplyBlock(
    out: Float64Array,
    matrix: CscMatrix,
    block: Float64Array,
    count: number,
    scale: number,
    keep: number,
  ): void;
  /** values[p] += scale · ⟨row i of left, row j of right⟩ for each stored (i, j). */
  sampledProduct(
    values: Float64Array,
    pattern: CscPattern,
    left: Float64Array,
    right: Float64Array,
    count: number,
    scale: number,
  ): void;
  /** Asks the system to back a large array that has not been touched yet with large pages. */
  adviseLargePages(array: Float64Array | Int32Array): void;
}
