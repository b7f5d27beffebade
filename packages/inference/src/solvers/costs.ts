import { type ComponentCosts, type Cost, OPERATIONS_PER_SECOND } from "@graph-matern/components";
import type { Design } from "../design.js";

// The predicted price of one evaluation of the evidence and its gradient.

const { dense: DENSE, scalar: SCALAR } = OPERATIONS_PER_SECOND;

/** Work done once is shared among about this many evaluations. */
const EVALUATIONS = 10;
const EXACT_VARIANCE_SECONDS = 60;
/** The covariance of all rows with the observed ones is kept up to this size, 0.5 GB. */
export const KEPT_COVARIANCES = 2 ** 26;

export const OUT_OF_REACH: Cost = { seconds: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };

const varianceSeconds = (costs: readonly ComponentCosts[], design: Design): number =>
  design.rows * costs.reduce((sum, own) => sum + own.varianceSeconds, 0);

/** Whether the observation solver can afford solves for every row. */
export function hasExactVariances(costs: readonly ComponentCosts[], design: Design): boolean {
  return varianceSeconds(costs, design) < EXACT_VARIANCE_SECONDS;
}

/** The relative error of solves with the prior precision. The data usually make Q̃ much better than this. */
export function worstRounding(costs: readonly ComponentCosts[]): number {
  return Number.EPSILON * Math.max(...costs.map(({ condition }) => condition));
}

/** The rows that stand for all in the count below. */
const SAMPLED_ROWS = 1000;

/** The pairs of unknowns that share a row, over all rows, and the most unknowns that one row sees. */
function rowCliques(
  { rows, loadings, fixed }: Design,
  terms: readonly number[],
): { pairs: number; widest: number } {
  const samples = Math.min(rows, SAMPLED_ROWS);
  let pairs = 0;
  let widest = 0;
  for (let k = 0; k < samples; k++) {
    const row = Math.floor((k * rows) / samples);
    let width = fixed.count;
    for (let c = 0; c < terms.length; c++)
      width += terms[c] * (loadings[c].columnStart[row + 1] - loadings[c].columnStart[row]);
    pairs += ((width ** 2 / 2) * rows) / samples;
    widest = Math.max(widest, width);
  }
  return { pairs, widest };
}

export function precisionCost(costs: readonly ComponentCosts[], design: Design, conditionings: number): Cost {
  // The terms of all components share the separators, so the sizes of their fronts add up.
  let frontSize = 0;
  let factorRoot = 0;
  let entries = 0;
  let seconds = 0;
  const terms: number[] = [];
  for (const component of costs) {
    const own = component.precision();
    if (!own) return OUT_OF_REACH;
    frontSize += own.terms * Math.cbrt(own.flops);
    factorRoot += own.terms * Math.sqrt(own.nonzeros);
    entries += own.entries;
    seconds += own.seconds;
    terms.push(own.terms);
  }
  // The unknowns of one row are a dense block of the factor. Each pair is visited to assemble, and again for the variances.
  const { pairs, widest } = rowCliques(design, terms);
  frontSize = Math.max(frontSize, widest / Math.cbrt(3));
  factorRoot = Math.max(factorRoot, widest / Math.SQRT2);
  seconds += (2 * (1 + conditionings) * pairs) / SCALAR;
  return {
    seconds: seconds + (2 + conditionings) * (frontSize ** 3 / DENSE + (0.7 * factorRoot ** 2) / SCALAR),
    bytes: 10 * factorRoot ** 2 + 28 * entries,
  };
}

/** Each component's dense covariance, the dense algebra, and the final variances. */
export function observationCost(
  costs: readonly ComponentCosts[],
  design: Design,
  conditionings: number,
): Cost {
  const size = design.observedRows.length;
  // Variances that could only be estimated count against this solver.
  const variances = Math.min(varianceSeconds(costs, design), 10 * EXACT_VARIANCE_SECONDS);
  const kriging = {
    seconds:
      ((2 + conditionings) / 3) * (size ** 3 / DENSE + (8 * size ** 2) / SCALAR) +
      (variances + (2 * design.rows * size ** 2) / DENSE) / EVALUATIONS,
    bytes:
      size ** 2 >= 2 ** 31
        ? Number.POSITIVE_INFINITY
        : 8 * (5 * size ** 2 + Math.min(size * design.rows, KEPT_COVARIANCES)),
  };
  return costs
    .map((own) => own.dense(size))
    .reduce((sum, own) => ({ seconds: sum.seconds + own.seconds, bytes: sum.bytes + own.bytes }), kriging);
}
