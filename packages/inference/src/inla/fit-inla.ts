import { checkpoint, createRandom, InputError, NumericalError } from "@graph-matern/core";
import { bindLikelihood, type Likelihood, normalQuantile } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { allocateDraws, dot } from "@graph-matern/matern-prior/internal";
import { availableMemory } from "@graph-matern/sparse-linalg";
import type { Observations } from "../design.js";
import type { FitOptions } from "../fit.js";
import type { LatentModel } from "../model.js";
import { type Coefficient, coefficientsOf, createPosterior, type Posterior } from "../posterior.js";
import { laplaceModel, unlessNumerical } from "../problem.js";
import { findSummit } from "../propagation/summit.js";
import { compositeDesign, type DesignPoint, gridDesign } from "./design.js";
import { Explorer, failureWarnings } from "./explorer.js";
import {
  type Component,
  type CredibleInterval,
  type CredibleIntervals,
  hyperparameterIntervals,
  learnedFields,
  mixturePredictive,
} from "./integrated.js";
import { fitNormal } from "./landscape.js";
import {
  designMoments,
  gridMarginal,
  mixtureQuantile,
  normalMarginal,
  profileMarginal,
} from "./marginals.js";

export interface InlaOptions extends Omit<FitOptions, "lazy"> {
  /** Default `auto`: a grid where that is cheap, and otherwise the central composite design. */
  readonly design?: "auto" | "grid" | "composite";
}

/**
 * `mean`, `sd`, `coefficients`, `predictive` and `draw` have the hyperparameters integrated out. The evidence,
 * `hyperparameters`, `fields`, `leaveOneOut` and the correlations in `covarianceWith` are those at their mode.
 */
export interface InlaPosterior extends Posterior, CredibleIntervals {
  readonly design: "grid" | "composite";
  readonly designPoints: number;
}

/** The posterior given one point of the design. */
interface Conditional extends Component, DesignPoint {
  readonly sd: Float64Array;
  readonly coefficients: readonly Coefficient[];
}

/** Undefined where the numerics fail. */
function conditionalAt(
  explorer: Explorer,
  { point, weight }: DesignPoint,
  seed: number,
): Conditional | undefined {
  const evaluation = explorer.evaluate(point);
  if (!evaluation) return undefined;
  const solver = evaluation.conditioned();
  return {
    point,
    weight,
    parameters: explorer.model.likelihoodParameters(point),
    mean: solver.mean(evaluation.modes[0].state),
    sd: solver.variances(createRandom(seed, 1)).map((variance) => Math.sqrt(Math.max(variance, 0))),
    coefficients: coefficientsOf(explorer.model, evaluation),
  };
}

const beyondReach = (): NumericalError =>
  new NumericalError("ill-conditioned", "The design reaches hyperparameters that cannot be evaluated.", {
    remedy: "Use a smaller smoothness or narrower hyperpriors.",
  });

/** A field's logarithm is a sum over many coefficients, and so is taken to be normal. */
function fieldIntervals(
  model: LatentModel,
  points: readonly DesignPoint[],
): CredibleInterval<Float64Array>[] {
  return learnedFields(model).map(({ name, size, at }) => {
    const fields = points.map(({ point }) => at(point));
    const moments = Array.from({ length: size }, (_, node) =>
      designMoments(points, (k) => Math.log(fields[k][node])),
    );
    const [lower, median, upper] = [0.025, 0.5, 0.975]
      .map(normalQuantile)
      .map((z) => Float64Array.from(moments, ([mean, sd]) => Math.exp(mean + z * sd)));
    return { name, median, lower, upper };
  });
}

function mixtureMoments(weights: Float64Array, means: Float64Array, sds: Float64Array): [number, number] {
  const mean = dot(weights, means);
  return [
    mean,
    Math.sqrt(weights.reduce((sum, weight, k) => sum + weight * (sds[k] ** 2 + (means[k] - mean) ** 2), 0)),
  ];
}

function mix(
  parts: readonly Conditional[],
): Pick<InlaPosterior, "mean" | "sd" | "lower" | "upper" | "coefficients"> {
  const column = (read: (part: Conditional) => number): Float64Array => Float64Array.from(parts, read);
  const weights = column(({ weight }) => weight);
  const [mean, sd, lower, upper] = [0, 1, 2, 3].map(() => new Float64Array(parts[0].mean.length));
  const [means, sds] = [weights.slice(), weights.slice()];
  for (let row = 0; row < mean.length; row++) {
    for (let k = 0; k < parts.length; k++) {
      means[k] = parts[k].mean[row];
      sds[k] = parts[k].sd[row];
    }
    [mean[row], sd[row]] = mixtureMoments(weights, means, sds);
    lower[row] = mixtureQuantile(weights, means, sds, 0.025);
    upper[row] = mixtureQuantile(weights, means, sds, 0.975);
  }
  const coefficients = parts[0].coefficients.map(({ name }, k) => {
    const estimates = column((part) => part.coefficients[k].estimate);
    const errors = column((part) => part.coefficients[k].standardError);
    const [estimate, standardError] = mixtureMoments(weights, estimates, errors);
    return { name, estimate, standardError };
  });
  return { mean, sd, lower, upper, coefficients };
}

function drawMixture(
  explorer: Explorer,
  parts: readonly Conditional[],
  count: number,
  seed: number,
): Float64Array {
  const { rows } = explorer.model.design;
  const out = allocateDraws(rows, count);
  const random = createRandom(seed, 2);
  const columns = parts.map((): number[] => []);
  for (let column = 0; column < count; column++) {
    let [k, left] = [0, random.uniform()];
    while (k < parts.length - 1 && left > parts[k].weight) left -= parts[k++].weight;
    columns[k].push(column);
  }
  parts.forEach(({ point, mean }, k) => {
    if (columns[k].length === 0) return;
    const solver = explorer.evaluate(point)?.conditioned();
    if (!solver) throw beyondReach();
    for (const column of columns[k]) {
      const fluctuation = solver.fluctuations(1, random).rows;
      for (let row = 0; row < rows; row++) out[row * count + column] = mean[row] + fluctuation[row];
    }
  });
  return out;
}

function chooseDesign(asked: InlaOptions["design"], parameters: number, size: number): "grid" | "composite" {
  if (asked === "grid" || asked === "composite") return parameters === 0 ? "grid" : asked;
  // A grid takes about 20, 80 and 400 points in one, two and three dimensions. Many data make the posterior
  // nearly normal, which is when the composite design is good.
  return size <= ([Number.POSITIVE_INFINITY, 200_000, 20_000, 2000, 300][parameters] ?? 0)
    ? "grid"
    : "composite";
}

function requireMemory(points: number, rows: number): void {
  if (16 * points * rows < availableMemory()) return;
  const gigabytes = ((16 * points * rows) / 1e9).toFixed(1);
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
  if (![undefined, "auto", "grid", "composite"].includes(options.design)) {
    throw new InputError(
      "invalid-argument",
      `The design is auto, grid or composite, not "${options.design}".`,
    );
  }
  const problem = { prior, likelihood: bindLikelihood(likelihood, observations), observations, options };
  const { model, maximum, makeModel, propagated } = findSummit(problem, options);
  const atMode = createPosterior(model, maximum, options);
  const mode = maximum.evaluation.point;
  const laplace = propagated
    ? unlessNumerical(() => laplaceModel(problem).adaptAndEvaluate(mode))
    : undefined;

  const explorer = new Explorer(problem, atMode.solver, makeModel);
  const landscape = explorer.landscape(mode);
  const normal = fitNormal(landscape);
  const design = chooseDesign(options.design, normal.size, Math.max(prior.size, model.design.rows));
  const { points, warnings } = (design === "grid" ? gridDesign : compositeDesign)(landscape, normal);
  const marginals = model.parameters.map(({ logarithmic }, j) => {
    if (design === "grid") return gridMarginal(points, j);
    return logarithmic ? profileMarginal(landscape, normal, j) : normalMarginal(points, j);
  });
  requireMemory(points.length, model.design.rows);
  const reached = points.flatMap((point, k) => {
    checkpoint(options, "Integrating over the hyperparameters", k, points.length);
    return conditionalAt(explorer, point, options.seed ?? 0) ?? [];
  });
  const mass = reached.reduce((sum, { weight }) => sum + weight, 0);
  if (!(mass > 0.5)) throw beyondReach();
  const parts = reached.map((part) => ({ ...part, weight: part.weight / mass }));
  const mixed = mix(parts);
  const widening = mixed.sd.map((sd, row) => sd / atMode.sd[row] || 0);

  return {
    ...atMode,
    ...mixed,
    logEvidence: (laplace ?? atMode).logEvidence,
    design,
    designPoints: parts.length,
    fieldIntervals: fieldIntervals(model, parts),
    hyperparameterIntervals: hyperparameterIntervals(model.parameters, marginals),
    warnings: [
      ...atMode.warnings,
      ...(propagated || problem.likelihood.quadratic ? [] : [UNPROPAGATED]),
      ...warnings,
      ...failureWarnings(explorer.failures, explorer.evaluations),
    ],
    predictive: () => mixturePredictive(problem.likelihood, parts, mixed),
    // An explorer remembers where it has been, so only a new one gives the same draws again.
    draw: (count, seed = 0) =>
      drawMixture(new Explorer(problem, atMode.solver, makeModel), parts, count, seed),
    covarianceWith: (rows) =>
      atMode
        .covarianceWith(rows)
        .map(
          (entry, at) => entry * widening[Math.floor(at / rows.length)] * widening[rows[at % rows.length]],
        ),
  };
}
