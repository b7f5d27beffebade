import { type ComponentState, OPERATIONS_PER_SECOND, type Precision } from "@graph-matern/components";
import type { RunOptions } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  dot,
  multiplyVectorInto,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { KernelSum } from "../kernel-sum.js";
import { once } from "../once.js";
import type { ConditioningSets } from "./conditioning.js";
import { assembleInto, assemblyAdjoint, type CliquePattern } from "./pattern.js";
import { inverseRoot, rootSlopes, solveRoot, solveRootTransposed } from "./root.js";

export interface VecchiaStructure {
  readonly sets: ConditioningSets;
  cliques(): CliquePattern;
}

/** `learned` lists the kernel's slopes that are parameters. */
export function vecchiaState(
  kernel: KernelSum,
  { sets, cliques }: VecchiaStructure,
  learned: readonly number[],
  run: RunOptions,
): ComponentState {
  const size = sets.start.length - 1;
  const root = once(() => inverseRoot(kernel, sets, run));
  const slopes = once(() => rootSlopes(kernel, sets, learned));
  const diagonal = sets.start.subarray(1).map((end) => end - 1);
  const transposed = (values: Float64Array): CscMatrix => ({
    rows: size,
    columns: size,
    columnStart: sets.start,
    rowIndex: sets.nodes,
    values,
  });
  const solve = (block: Float64Array): Float64Array => solveRoot(sets, root(), block);
  const solveTransposed = (block: Float64Array): Float64Array => solveRootTransposed(sets, root(), block);

  const precision = (): Precision => ({
    pattern: cliques().pattern,
    valuesInto: (values) => assembleInto(values, cliques(), sets, root()),
    logDeterminant: () => diagonal.reduce((sum, p) => sum + 2 * Math.log(root()[p]), 0),
    addGradientInto(gradient, adjoint, weight) {
      if (learned.length === 0) return;
      const byRoot = assemblyAdjoint(adjoint, cliques(), sets, root());
      for (const p of diagonal) byRoot[p] += (2 * weight) / root()[p];
      for (const [k, slope] of slopes().entries()) gradient[k] += dot(byRoot, slope);
    },
  });

  // ∂Σ v = −R⁻¹ (∂R Σ v + R⁻ᵀ ∂Rᵀ R⁻ᵀ v).
  const covarianceSlopes = (vector: Float64Array): Float64Array => {
    const half = solveTransposed(vector);
    const whole = solve(half);
    const out = new Float64Array(size * learned.length);
    for (const [k, slope] of slopes().entries()) {
      const pulled = new Float64Array(size);
      multiplyVectorInto(pulled, transposed(slope), half);
      const sum = solveTransposed(pulled);
      addScaledInto(sum, transposeTimes(transposed(slope), whole), 1);
      for (const [i, value] of solve(sum).entries()) out[i * learned.length + k] = -value;
    }
    return out;
  };

  return {
    covarianceTimes: (block) => solve(solveTransposed(block)),
    precision,
    covarianceSlopes,
    color: solve,
    costs: () => ({ productSeconds: (4 * sets.nodes.length) / OPERATIONS_PER_SECOND.scalar }),
  };
}
