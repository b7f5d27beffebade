import { checkpoint, type RunOptions } from "@graph-matern/core";
import type { KernelSum } from "../kernel-sum.js";
import { Conditional } from "./conditional.js";
import { type ConditioningSets, setOf } from "./conditioning.js";

// Vecchia's approximation has the precision RᵀR. Row i of the lower triangular R is the contrast of point i with
// its conditioning set, over its sd. R is stored at the places of the sets' nodes.

export function inverseRoot(kernel: KernelSum, sets: ConditioningSets, run: RunOptions): Float64Array {
  const conditional = new Conditional(kernel);
  const root = new Float64Array(sets.nodes.length);
  for (let i = 0; i + 1 < sets.start.length; i++) {
    if (i % 8192 === 0) checkpoint(run, "Conditioning on neighbours", i, sets.start.length - 1);
    conditional.condition(setOf(sets, i));
    const { contrast, variance } = conditional;
    for (let a = 0; a < contrast.length; a++) root[sets.start[i] + a] = contrast[a] / Math.sqrt(variance);
  }
  return root;
}

/** ∂R for each of the kernel's slopes that is `learned`. */
export function rootSlopes(
  kernel: KernelSum,
  sets: ConditioningSets,
  learned: readonly number[],
): Float64Array[] {
  const conditional = new Conditional(kernel);
  const out = learned.map(() => new Float64Array(sets.nodes.length));
  for (let i = 0; i + 1 < sets.start.length; i++) {
    conditional.condition(setOf(sets, i));
    const slopes = conditional.differentiate();
    const { contrast, variance, varianceSlopes } = conditional;
    const sd = Math.sqrt(variance);
    learned.forEach((k, place) => {
      conditional.unwhitenInto(slopes[k]);
      for (let a = 0; a < contrast.length; a++) {
        const ofWeight = a < slopes[k].length ? slopes[k][a] : 0;
        out[place][sets.start[i] + a] = -(ofWeight + (contrast[a] * varianceSlopes[k]) / (2 * variance)) / sd;
      }
    });
  }
  return out;
}

/** R⁻¹ · block. */
export function solveRoot(
  { start, nodes }: ConditioningSets,
  root: Float64Array,
  block: Float64Array,
): Float64Array {
  const size = start.length - 1;
  const count = block.length / size;
  const out = block.slice();
  for (let i = 0; i < size; i++) {
    const last = start[i + 1] - 1;
    for (let p = start[i]; p < last; p++) {
      for (let k = 0; k < count; k++) out[i * count + k] -= root[p] * out[nodes[p] * count + k];
    }
    for (let k = 0; k < count; k++) out[i * count + k] /= root[last];
  }
  return out;
}

/** R⁻ᵀ · block. */
export function solveRootTransposed(
  { start, nodes }: ConditioningSets,
  root: Float64Array,
  block: Float64Array,
): Float64Array {
  const size = start.length - 1;
  const count = block.length / size;
  const out = block.slice();
  for (let i = size - 1; i >= 0; i--) {
    const last = start[i + 1] - 1;
    for (let k = 0; k < count; k++) out[i * count + k] /= root[last];
    for (let p = start[i]; p < last; p++) {
      for (let k = 0; k < count; k++) out[nodes[p] * count + k] -= root[p] * out[i * count + k];
    }
  }
  return out;
}
