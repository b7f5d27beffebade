import { checkpoint, type RunOptions } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";

// Minimizes Σ_edges [w log(w/w⁰) − w + w⁰] + Σᵢ ‖Σⱼ wᵢⱼ aᵢⱼ‖² / 2λᵢ. At the minimum
// wᵢⱼ = w⁰ᵢⱼ exp(−aᵢⱼ·μᵢ − aⱼᵢ·μⱼ) with λᵢ μᵢ = Σⱼ wᵢⱼ aᵢⱼ. The multipliers μ minimize the dual
// Σ w + Σ λᵢ‖μᵢ‖²/2, which is relaxed node by node, as in Sinkhorn's scaling.

export interface BalanceProblem {
  /** The length of each aᵢⱼ. */
  readonly conditions: number;
  /** Stored entries × conditions: the aᵢⱼ, for column i. */
  readonly terms: Float64Array;
  /** λ for each node. */
  readonly slack: Float64Array;
}

/** Over-relaxation, which speeds up the smooth part of μ several times. */
const RELAXATION = 1.6;
/** A step changes no log weight by more than this, so that its quadratic model holds. */
const LONGEST_STEP = 0.5;
/** The sweeps end when none changes a log weight by more than this. */
const TOLERANCE = 1e-3;
/** The slack screens each node from distant ones, so the sweeps needed do not grow with the graph. */
const MOST_SWEEPS = 300;

/** For each stored entry of a symmetric pattern, the place of its transpose. */
function mirrorPlaces({ columnStart, rowIndex }: CscMatrix): Int32Array {
  const next = columnStart.slice();
  return rowIndex.map((row) => next[row]++);
}

export function balanceInto(weights: CscMatrix, problem: BalanceProblem, run: RunOptions): void {
  const { columns: size, columnStart, values } = weights;
  const { conditions, terms, slack } = problem;
  const mirror = mirrorPlaces(weights);
  const multipliers = new Float64Array(size * conditions);
  const step = new Float64Array(conditions);
  const fall = new Float64Array(values.length);

  /** One pass of coordinate descent on the dual's quadratic model; returns the largest change of a log weight. */
  const relax = (node: number): number => {
    const from = columnStart[node];
    const to = columnStart[node + 1];
    for (let p = from; p < to; p++) fall[p] = 0;
    for (let a = 0; a < conditions; a++) {
      let imbalance = -slack[node] * multipliers[node * conditions + a];
      let curvature = slack[node];
      for (let p = from; p < to; p++) {
        const term = terms[p * conditions + a];
        imbalance += values[p] * (1 - fall[p]) * term;
        curvature += values[p] * term * term;
      }
      step[a] = imbalance / curvature;
      for (let p = from; p < to; p++) fall[p] += step[a] * terms[p * conditions + a];
    }
    let largest = 0;
    for (let p = from; p < to; p++) largest = Math.max(largest, Math.abs(fall[p]));
    const share = Math.min(RELAXATION, LONGEST_STEP / largest);
    for (let a = 0; a < conditions; a++) multipliers[node * conditions + a] += share * step[a];
    for (let p = from; p < to; p++) {
      values[p] *= Math.exp(-share * fall[p]);
      values[mirror[p]] = values[p];
    }
    return largest;
  };

  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    checkpoint(run, "Balancing the weights", sweep);
    let largest = 0;
    for (let node = 0; node < size; node++) largest = Math.max(largest, relax(node));
    if (largest < TOLERANCE) return;
  }
}
