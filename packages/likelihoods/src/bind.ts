import {
  type Hyperparameter,
  InputError,
  logNormal,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { censoredSides, censoredTerm } from "./censoring.js";
import {
  checkSideColumns,
  checkValues,
  guessPredictor,
  rowReader,
  rowsWithValues,
  summarize,
} from "./data.js";
import { completeTerm, type RowTerm } from "./differences.js";
import type {
  BoundLikelihood,
  DataSummary,
  JointLikelihood,
  Likelihood,
  LikelihoodParameter,
  PointwiseLikelihood,
  ResponseData,
} from "./likelihood.js";
import { marginalOf } from "./predictive/marginal.js";
import { predictRows } from "./predictive/rows.js";
import { scoreRows } from "./scores/rows.js";

/** Whether it is a density of all the rows at once. */
export const isJoint = (likelihood: Likelihood): likelihood is JointLikelihood =>
  "jointLogDensity" in likelihood;

/** Checks the data once, sets the defaults that depend on it, and fills in what the likelihood leaves out. */
export function bindLikelihood(likelihood: Likelihood, data: ResponseData): BoundLikelihood {
  checkSideColumns(likelihood, data);
  if (isJoint(likelihood)) return bindJoint(likelihood, data);
  const bound = bindPointwise(likelihood, data);
  return data.tilt ? tilted(bound, data.tilt, data.values.length) : bound;
}

function tilted(bound: BoundLikelihood, tilt: Float64Array, rowCount: number): BoundLikelihood {
  requireLength("tilt", tilt, rowCount);
  const slopes = Float64Array.from(bound.observedRows, (row) => tilt[row]);
  return {
    ...bound,
    logDensity: (predictor, parameters) =>
      slopes.reduce((sum, slope, i) => sum + slope * predictor[i], bound.logDensity(predictor, parameters)),
    rowLogDensity(row, parameters) {
      const untilted = bound.rowLogDensity(row, parameters);
      return (predictor) => untilted(predictor) + tilt[row] * predictor;
    },
    derivativesInto(out, predictor, parameters) {
      bound.derivativesInto(out, predictor, parameters);
      for (let i = 0; i < slopes.length; i++) out.slope[i] += slopes[i];
    },
  };
}

/**
 * The same likelihood with some parameters fixed, or given other hyperpriors, by name. Names that it does not
 * have are ignored, so that a posterior's `hyperparameters` can be passed whole.
 */
export function withParameters<T extends Likelihood>(
  likelihood: T,
  values: Readonly<Record<string, Hyperparameter | undefined>>,
): T {
  const parameters = (summary: DataSummary): LikelihoodParameter[] =>
    resolveParameters(likelihood, summary).map((own) => ({ ...own, value: values[own.name] ?? own.value }));
  return { ...likelihood, parameters };
}

function checkParameter(owner: string, { name, value, bounds }: LikelihoodParameter): void {
  const what = `The ${owner} likelihood's ${name}`;
  const typical =
    typeof value === "number" ? requirePositive(what, value) : logNormal(value?.median, value?.spread).median;
  if (!bounds || (typical > bounds[0] && typical < bounds[1])) return;
  throw new InputError(
    "invalid-argument",
    `${what} must lie between ${bounds.join(" and ")}, not ${typical}.`,
  );
}

function resolveParameters(likelihood: Likelihood, summary: DataSummary): readonly LikelihoodParameter[] {
  const { parameters = [] } = likelihood;
  const resolved = typeof parameters === "function" ? parameters(summary) : parameters;
  for (const parameter of resolved) checkParameter(likelihood.name, parameter);
  return resolved;
}

/** The derivative of a parameter's logarithm with respect to the coordinate in which it is learned. */
function coordinateSlope({ bounds }: LikelihoodParameter, value: number): number {
  if (!bounds) return 1;
  const [low, high] = bounds;
  return ((value - low) * (high - value)) / ((high - low) * value);
}

function bindPointwise(likelihood: PointwiseLikelihood, data: ResponseData): BoundLikelihood {
  const rows = rowsWithValues(data.values);
  if (rows.length === 0) {
    throw new InputError("no-observations", "No row has a value, so there is nothing to learn from.", {
      remedy: "Give a value for at least one row.",
    });
  }
  const { link, response } = likelihood;
  const read = rowReader(data);
  const censored = censoredSides(likelihood, data);
  checkValues(likelihood, rows, read, censored);
  const summary = summarize(data, rows, link === "log" ? undefined : link);
  const inOwnUnits = link ? link !== "log" : response === "real";
  const predictorScale = likelihood.predictorScale ?? (inOwnUnits ? summary.spread : 1);
  const exact = completeTerm(likelihood, predictorScale);
  const [under, over] = [1, -1].map((side) => censored && censoredTerm(likelihood, side, predictorScale));
  const termOf = (row: number): RowTerm =>
    (censored?.[row] ? (censored[row] > 0 ? under : over) : exact) ?? exact;
  const hasZeros = response === "nonnegative" && data.values.includes(0);
  const resolved = resolveParameters(likelihood, summary);
  const marginal = marginalOf(likelihood, summary.spread);
  const one = {
    logDensity: Number.NaN,
    slope: Number.NaN,
    curvature: Number.NaN,
    curvatureSlope: Number.NaN,
  };

  return {
    name: likelihood.name,
    response,
    observedRows: rows,
    pointwise: true,
    quadratic: likelihood.quadratic === true && !censored && !hasZeros,
    normalNoise: likelihood.quadratic === true,
    guess: guessPredictor(likelihood, rows, read),
    hasMoments: likelihood.moments !== undefined,
    parameters: resolved,
    predictorScale: requirePositive("predictorScale", predictorScale),
    logDensity(predictor, parameters) {
      requireLength("The predictor", predictor, rows.length);
      let sum = 0;
      for (let i = 0; i < rows.length; i++)
        sum += termOf(rows[i]).logDensity(read(rows[i]), predictor[i], parameters);
      return sum;
    },
    rowLogDensity(row, parameters) {
      const datum = { ...read(row) };
      const term = termOf(row);
      return (predictor) => term.logDensity(datum, predictor, parameters);
    },
    derivativesInto({ slope, curvature, curvatureSlope }, predictor, parameters) {
      requireLength("The predictor", predictor, rows.length);
      for (let i = 0; i < rows.length; i++) {
        termOf(rows[i]).derivativesInto(one, read(rows[i]), predictor[i], parameters);
        slope[i] = one.slope;
        curvature[i] = one.curvature;
        curvatureSlope[i] = one.curvatureSlope;
      }
    },
    parameterDerivativesInto({ logDensity, slope, curvature }, predictor, parameters, which) {
      requireLength("The predictor", predictor, rows.length);
      const factor = coordinateSlope(resolved[which], parameters[which]);
      for (let i = 0; i < rows.length; i++) {
        termOf(rows[i]).parameterDerivativesInto(one, read(rows[i]), predictor[i], parameters, which);
        logDensity[i] = factor * one.logDensity;
        slope[i] = factor * one.slope;
        curvature[i] = factor * one.curvature;
      }
    },
    predictive(mean, sd, parameters, options = {}) {
      requireLength("The predictor's mean", mean, data.values.length);
      requireLength("The predictor's sd", sd, data.values.length);
      return predictRows(marginal, read, { mean, sd, parameters }, options);
    },
    moments: (row, mean, sd, parameters) => marginal.moments(read(row), mean, sd, parameters),
    score(mean, sd, parameters) {
      requireLength("The predictor's mean", mean, rows.length);
      requireLength("The predictor's sd", sd, rows.length);
      return scoreRows({ termOf, marginal, read, rows, censored }, { mean, sd, parameters });
    },
  };
}

function bindJoint(likelihood: JointLikelihood, data: ResponseData): BoundLikelihood {
  const summary = summarize(data, rowsWithValues(data.values));
  const refuse = (): never => {
    throw new InputError(
      "joint-likelihood",
      `The ${likelihood.name} likelihood is joint: it has neither derivatives nor predictions row by row.`,
      { remedy: "Sample its posterior with the elliptical-slice or pcn sampler." },
    );
  };
  return {
    name: likelihood.name,
    response: "real",
    observedRows: Int32Array.from(data.values.keys()),
    pointwise: false,
    quadratic: false,
    hasMoments: false,
    parameters: resolveParameters(likelihood, summary),
    predictorScale: requirePositive("predictorScale", likelihood.predictorScale ?? 1),
    logDensity: (predictor, parameters) => likelihood.jointLogDensity(predictor, data, parameters),
    rowLogDensity: refuse,
    derivativesInto: refuse,
    parameterDerivativesInto: refuse,
    predictive: refuse,
    moments: refuse,
    score: refuse,
  };
}
