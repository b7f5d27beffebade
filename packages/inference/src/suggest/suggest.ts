import {
  checkpoint,
  createRandom,
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requireLength,
} from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import { addScaledInto } from "@graph-matern/sparse-linalg";
import type { ClassPosterior } from "../classes.js";
import type { Observations } from "../design.js";
import { covarianceColumns, type Forecaster, sampleRows, sensitivityOf } from "./pool.js";

export interface SuggestOptions extends RunOptions {
  /** At most 1000. */
  readonly count: number;
  /** For the samples that stand in for the unobserved rows when there are more than 1000. */
  readonly seed?: number;
}

export interface Suggestions {
  /** Best first; fewer than asked for if there are no more rows without a value. */
  readonly rows: Int32Array;
  /** The share of the unobserved rows' present uncertainty that each removes, given those before it. */
  readonly gains: Float64Array;
}

const MOST_SUGGESTIONS = 1000;
const CANDIDATES = 1000;
const TARGETS = 2000;

/** One posterior's covariance between the candidates and the kept rows, as observations are added. */
interface Belief {
  readonly columns: Float64Array[];
  /** For each candidate. */
  readonly noise: Float64Array;
  /** For each kept row; the candidates come first. */
  readonly cost: Float64Array;
}

function gainOf({ columns, noise, cost }: Belief, candidate: number): number {
  const column = columns[candidate];
  let sum = 0;
  for (let i = 0; i < column.length; i++) sum += cost[i] * column[i] * column[i];
  return sum / (Math.max(column[candidate], 0) + noise[candidate]);
}

/** The covariance after an observation does not depend on its value. */
function observe({ columns, noise }: Belief, chosen: number): void {
  const pivot = columns[chosen].slice();
  const total = Math.max(pivot[chosen], 0) + noise[chosen];
  for (let k = 0; k < columns.length; k++) addScaledInto(columns[k], pivot, -pivot[k] / total);
}

/**
 * The rows without a value that are most worth measuring or labelling next. Each is the one that most lowers the
 * summed variance of all such rows (for labels, of their probabilities), given those before it: so they spread out.
 */
export function suggest(
  posterior: Forecaster | Pick<ClassPosterior, "byClass" | "probabilities">,
  likelihood: Likelihood,
  observations: Observations,
  options: SuggestOptions,
): Suggestions {
  requireKnownOptions("suggest", options, ["count", "seed", "onProgress", "signal"]);
  if (requireInteger("The number of suggestions", options.count, 1) > MOST_SUGGESTIONS) {
    throw new InputError("invalid-argument", `At most ${MOST_SUGGESTIONS} rows can be suggested at once.`, {
      remedy: "Measure those, fit again and ask for more.",
    });
  }
  const { values } = observations;
  const many = "byClass" in posterior;
  const posteriors = many ? posterior.byClass.filter((one) => one !== undefined) : [posterior];
  requireLength("The posterior's mean", posteriors[0].mean, values.length);
  const bound = bindLikelihood(likelihood, many ? { values: values.map(Math.sign) } : observations);
  const open = Int32Array.from(values.keys()).filter((row) => Number.isNaN(values[row]));
  const count = Math.min(options.count, open.length);

  const sensitivities = many
    ? posterior.byClass.flatMap((one, k, { length }) =>
        one ? sensitivityOf(one, bound, open, (row) => posterior.probabilities[row * length + k]) : [],
      )
    : [sensitivityOf(posterior, bound, open)];
  const uncertainty = (row: number): number =>
    posteriors.reduce((sum, { sd }, k) => sum + sensitivities[k].cost[row] * sd[row] ** 2, 0);
  const random = createRandom(options.seed ?? 0, 4);
  const candidates = sampleRows(open, Math.max(CANDIDATES, 2 * count), uncertainty, random);
  const isCandidate = new Set(candidates);
  const others = open.filter((row) => !isCandidate.has(row));
  const targets = sampleRows(others, TARGETS, () => 1, random);
  const kept = Int32Array.from([...candidates, ...targets]);
  const standsFor = (i: number): number => (i < candidates.length ? 1 : others.length / targets.length);
  const total = kept.reduce((sum, row, i) => sum + standsFor(i) * uncertainty(row), 0);
  const beliefs = posteriors.map(
    (one, k): Belief => ({
      columns: covarianceColumns(one, candidates, kept, options),
      noise: Float64Array.from(candidates, (row) => sensitivities[k].noise[row]),
      cost: Float64Array.from(kept, (row, i) => standsFor(i) * sensitivities[k].cost[row]),
    }),
  );

  const rows = new Int32Array(count);
  const gains = new Float64Array(count);
  const left = new Set(candidates.keys());
  for (let turn = 0; turn < count; turn++) {
    checkpoint(options, "Choosing rows", turn, count);
    let best = 0;
    let most = -1;
    for (const candidate of left) {
      const gain = beliefs.reduce((sum, belief) => sum + gainOf(belief, candidate), 0);
      if (gain > most) [best, most] = [candidate, gain];
    }
    left.delete(best);
    for (const belief of beliefs) observe(belief, best);
    rows[turn] = candidates[best];
    gains[turn] = total > 0 ? most / total : 0;
  }
  return { rows, gains };
}
