import {
  type Hyperparameter,
  InputError,
  logNormal,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { checkSideColumns, checkValues, rowReader, rowsWithValues, summarize } from "./data.js";
import { numericalDerivatives, numericalParameterDerivatives } from "./differences.js";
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

export const isJoint = (likelihood: Likelihood): likelihood is JointLikelihood =>
  "jointLogDensity" in likelihood;

/** Checks the data once, sets the defaults that depend on it, and fills in what the likelihood leaves out. */
export function bindLikelihood(likelihood: Likelihood, data: ResponseData): BoundLikelihood {
  checkSideColumns(likelihood, data);
  return isJoint(likelihood) ? bindJoint(likelihood, data) : bindPointwise(likelihood, data);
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
    resolveParameters(likelihood, summary).map(({ name, value }) => ({ name, value: values[name] ?? value }));
  return { ...likelihood, parameters };
}

function resolveParameters(likelihood: Likelihood, summary: DataSummary): readonly LikelihoodParameter[] {
  const { parameters = [] } = likelihood;
  const resolved = typeof parameters === "function" ? parameters(summary) : parameters;
  for (const { name, value } of resolved) {
    if (typeof value === "number") requirePositive(`The ${likelihood.name} likelihood's ${name}`, value);
    else logNormal(value?.median, value?.spread);
  }
  return resolved;
}

function bindPointwise(likelihood: PointwiseLikelihood, data: ResponseData): BoundLikelihood {
  const rows = rowsWithValues(data.values);
  if (rows.length === 0) {
    throw new InputError("no-observations", "No row has a value, so there is nothing to learn from.", {
      remedy: "Give a value for at least one row.",
    });
  }
  const read = rowReader(data);
  checkValues(likelihood, rows, read);
  const summary = summarize(data, rows);
  const predictorScale = likelihood.predictorScale ?? (likelihood.response === "real" ? summary.spread : 1);
  const differentiate = likelihood.derivativesInto ?? numericalDerivatives(likelihood, predictorScale);
  const differentiateParameter =
    likelihood.parameterDerivativesInto ?? numericalParameterDerivatives(likelihood, differentiate);
  const marginal = marginalOf(likelihood, summary.spread);
  const one = {
    logDensity: Number.NaN,
    slope: Number.NaN,
    curvature: Number.NaN,
    curvatureSlope: Number.NaN,
  };

  return {
    name: likelihood.name,
    response: likelihood.response,
    observedRows: rows,
    pointwise: true,
    quadratic: likelihood.quadratic === true,
    hasMoments: likelihood.moments !== undefined,
    parameters: resolveParameters(likelihood, summary),
    predictorScale: requirePositive("predictorScale", predictorScale),
    logDensity(predictor, parameters) {
      requireLength("The predictor", predictor, rows.length);
      let sum = 0;
      for (let i = 0; i < rows.length; i++)
        sum += likelihood.logDensity(read(rows[i]), predictor[i], parameters);
      return sum;
    },
    rowLogDensity(row, parameters) {
      const datum = { ...read(row) };
      return (predictor) => likelihood.logDensity(datum, predictor, parameters);
    },
    derivativesInto({ slope, curvature, curvatureSlope }, predictor, parameters) {
      requireLength("The predictor", predictor, rows.length);
      for (let i = 0; i < rows.length; i++) {
        differentiate.call(likelihood, one, read(rows[i]), predictor[i], parameters);
        slope[i] = one.slope;
        curvature[i] = one.curvature;
        curvatureSlope[i] = one.curvatureSlope;
      }
    },
    parameterDerivativesInto({ logDensity, slope, curvature }, predictor, parameters, which) {
      requireLength("The predictor", predictor, rows.length);
      for (let i = 0; i < rows.length; i++) {
        differentiateParameter.call(likelihood, one, read(rows[i]), predictor[i], parameters, which);
        logDensity[i] = one.logDensity;
        slope[i] = one.slope;
        curvature[i] = one.curvature;
      }
    },
    predictive(mean, sd, parameters) {
      requireLength("The predictor's mean", mean, data.values.length);
      requireLength("The predictor's sd", sd, data.values.length);
      return predictRows(marginal, read, { mean, sd, parameters });
    },
    moments: (row, mean, sd, parameters) => marginal.moments(read(row), mean, sd, parameters),
    score(mean, sd, parameters) {
      requireLength("The predictor's mean", mean, rows.length);
      requireLength("The predictor's sd", sd, rows.length);
      return scoreRows({ likelihood, marginal, read, rows }, { mean, sd, parameters });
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
