import { checkpoint, InputError, requireKnownOptions } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { availableMemory, scaleRowsInto } from "@graph-matern/sparse-linalg";
import type { Observations } from "../design.js";
import { FIT_OPTIONS, type FitOptions } from "../fit.js";
import { componentPosteriors, predictNewRows, requireRowBlock } from "../parts.js";
import { createPosterior, type Posterior } from "../posterior.js";
import { laplaceModel, unlessNumerical } from "../problem.js";
import { findHyperparameterMode } from "../propagation/hyperparameter-mode.js";
import { compositeDesign, gridDesign, isGridWorthwhile } from "./design.js";
import { Explorer, failureWarnings } from "./explorer.js";
import { type CredibleIntervals, hyperparameterIntervals, mixturePredictive } from "./integrated.js";
import { fitNormal } from "./log-posterior.js";
import { designMoments, gridMarginal, normalMarginal, profileMarginal } from "./marginals.js";
import {
  beyondReach,
  conditionalAt,
  drawMixture,
  drawMixtureUnknowns,
  fieldIntervals,
  mix,
  momentsOverMixture,
} from "./mixture.js";
import { skewedRows } from "./skewed.js";

export interface InlaOptions extends Omit<FitOptions, "lazy"> {
  /** Default `auto`: a grid where that is cheap, and otherwise the central composite design. */
  readonly design?: "auto" | "grid" | "composite";
}

/**
 * `mean`, `sd`, `coefficients`, `components`, predictions and draws have the hyperparameters integrated out. The
 * evidence, `hyperparameters`, `fields`, `leaveOneOut` and the correlations between rows are those at their mode.
 */
export interface InlaPosterior extends Posterior, CredibleIntervals {
  readonly design: "grid" | "composite";
  readonly designPoints: number;
}

function chooseDesign(asked: InlaOptions["design"], parameters: number, size: number): "grid" | "composite" {
  if (asked === "grid" || asked === "composite") return parameters === 0 ? "grid" : asked;
  return isGridWorthwhile(parameters, size) ? "grid" : "composite";
}

/** A design point keeps a mean, an sd, a slope and a weight for each row. */
const BYTES_PER_ROW = 32;
/** Under expectation propagation, the grid is taken for models this many times smaller. */
const PROPAGATION_COST = 2;
/** Points that cannot be evaluated are left out, as long as the others hold this much of the weight. */
const LEAST_MASS = 0.5;

function requireMemory(points: number, rows: number): void {
  const bytes = BYTES_PER_ROW * points * rows;
  if (bytes < availableMemory()) return;
  const gigabytes = (bytes / 1e9).toFixed(1);
  throw new InputError("too-large", `${points} design points on ${rows} rows need ${gigabytes} GB.`, {
    remedy: "Use the composite design, or keep the hyperparameters at their mode.",
  });
}

const UNPROPAGATED =
  "Expectation propagation failed for this likelihood, so the field has Laplace's approximation. Check it against MCMC.";

/**
 * Integrated nested Laplace approximation: averages the posterior of `fit` over the hyperparameters. Under a
 * likelihood that is not Gaussian, expectation propagation refines each of the Laplace approximations.
 */
export function fitInla(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: InlaOptions = {},
): InlaPosterior {
  requireKnownOptions("fitInla", options, [...FIT_OPTIONS, "design"]);
  if (![undefined, "auto", "grid", "composite"].includes(options.design)) {
    throw new InputError(
      "invalid-argument",
      `The design is auto, grid or composite, not "${options.design}".`,
    );
  }
  const problem = { prior, likelihood: bindLikelihood(likelihood, observations), observations, options };
  const { model, maximum, makeModel, propagated } = findHyperparameterMode(problem, options);
  const atMode = createPosterior(model, maximum, options);
  const mode = maximum.evaluation.point;
  const laplace = propagated
    ? unlessNumerical(() => laplaceModel(problem).adaptAndEvaluate(mode))
    : undefined;

  const explorer = new Explorer(problem, atMode.solver, makeModel);
  const logPosterior = explorer.logPosterior(mode);
  const normal = fitNormal(logPosterior);
  const cost = Math.max(prior.size, model.design.rows) * (propagated ? PROPAGATION_COST : 1);
  const design = chooseDesign(options.design, normal.size, cost);
  const { points, warnings } = (design === "grid" ? gridDesign : compositeDesign)(logPosterior, normal);
  const marginals = model.parameters.map(({ isCoefficient }, j) => {
    if (design === "grid") return gridMarginal(points, normal, j);
    if (isCoefficient) return normalMarginal(points, j);
    return profileMarginal(logPosterior, normal, j, designMoments(points, (k) => points[k].point[j])[0]);
  });
  requireMemory(points.length, model.design.rows);
  const reached = points.flatMap((point, k) => {
    checkpoint(options, "Integrating over the hyperparameters", k, points.length);
    return conditionalAt(explorer, point, options.seed ?? 0) ?? [];
  });
  const mass = reached.reduce((sum, { weight }) => sum + weight, 0);
  if (!(mass > LEAST_MASS)) throw beyondReach();
  const parts = reached.map((part) => ({ ...part, weight: part.weight / mass }));
  const mixed = mix(parts);
  const skewed = propagated ? skewedRows(problem.likelihood, parts) : undefined;
  for (const [row, { lower, upper }] of skewed ?? []) {
    mixed.lower[row] = lower;
    mixed.upper[row] = upper;
  }
  const widening = mixed.sd.map((sd, row) => sd / atMode.sd[row] || 0);
  // An explorer remembers where it has been, so only a new one gives the same results again.
  const explore = (): Explorer => new Explorer(problem, atMode.solver, makeModel);
  const over = momentsOverMixture(explore, parts, options.seed ?? 0);

  return {
    ...atMode,
    ...mixed,
    logEvidence: (laplace ?? atMode).logEvidence,
    design,
    designPoints: parts.length,
    fieldIntervals: fieldIntervals(model, parts, marginals),
    hyperparameterIntervals: hyperparameterIntervals(model.parameters, marginals),
    warnings: [
      ...atMode.warnings,
      ...(propagated || problem.likelihood.quadratic ? [] : [UNPROPAGATED]),
      ...warnings,
      ...failureWarnings(explorer.failures, explorer.evaluations),
    ],
    components: componentPosteriors(model.design, maximum.evaluation.states, over),
    predictive: (asked) => mixturePredictive(problem.likelihood, parts, mixed, asked, skewed),
    predictAt: (rows) => predictNewRows(model.design, over, rows),
    draw: (count, seed = 0) => drawMixture(explore(), parts, count, seed),
    drawUnknowns: (count, seed = 0) => drawMixtureUnknowns(explore(), parts, { count, seed }, options),
    covarianceTimes(block) {
      requireRowBlock(block, widening.length);
      const widened = block.slice();
      scaleRowsInto(widened, widening);
      const out = atMode.covarianceTimes(widened);
      scaleRowsInto(out, widening);
      return out;
    },
    covarianceWith: (rows) =>
      atMode
        .covarianceWith(rows)
        .map(
          (entry, at) => entry * widening[Math.floor(at / rows.length)] * widening[rows[at % rows.length]],
        ),
  };
}
