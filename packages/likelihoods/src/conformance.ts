import { bindLikelihood, isJoint } from "./bind.js";
import { rowReader } from "./data.js";
import { numericalDerivatives, numericalParameterDerivatives } from "./differences.js";
import type { BoundLikelihood, Datum, Likelihood, PointwiseLikelihood, ResponseData } from "./likelihood.js";
import { marginalOf } from "./predictive/marginal.js";
import { tableSource } from "./predictive/table.js";

const SAMPLE_VALUES = {
  real: [0.3, 1.1, 2.4],
  nonnegative: [0.3, 1.1, 2.4],
  count: [0, 1, 4],
  binary: [0, 1],
};

function sampleData(likelihood: Likelihood): ResponseData {
  const values = Float64Array.from(SAMPLE_VALUES[isJoint(likelihood) ? "real" : likelihood.response]);
  const column = (name: "exposure" | "trials", entry: number): Float64Array | undefined =>
    likelihood.uses?.includes(name) ? values.map(() => entry) : undefined;
  return { values, exposure: column("exposure", 2.5), trials: column("trials", 6) };
}

function checkShape(likelihood: Likelihood): string[] {
  if (typeof likelihood !== "object" || likelihood === null) return ["a likelihood must be an object"];
  const problems = typeof likelihood.name === "string" && likelihood.name ? [] : ["it has no name"];
  if (isJoint(likelihood)) return problems;
  if (typeof likelihood.logDensity !== "function")
    problems.push("it has neither logDensity nor jointLogDensity");
  if (!Object.hasOwn(SAMPLE_VALUES, likelihood.response)) {
    problems.push('its response must be "real", "nonnegative", "count" or "binary"');
  }
  return problems;
}

type Compare = (what: string, got: number, want: number, tolerance: number) => void;

interface Probe {
  readonly datum: Datum;
  readonly predictor: number;
  readonly parameters: Float64Array;
}

function checkDerivatives(
  likelihood: PointwiseLikelihood,
  probe: Probe,
  scale: number,
  compare: Compare,
): void {
  const { datum, predictor, parameters } = probe;
  const blank = {
    logDensity: Number.NaN,
    slope: Number.NaN,
    curvature: Number.NaN,
    curvatureSlope: Number.NaN,
  };
  const [got, want] = [{ ...blank }, { ...blank }];
  const differentiate = numericalDerivatives(likelihood, scale);
  differentiate(want, datum, predictor, parameters);
  if (likelihood.quadratic)
    compare("a quadratic log density's third derivative", want.curvatureSlope, 0, 1e-2);
  if (likelihood.derivativesInto) {
    likelihood.derivativesInto(got, datum, predictor, parameters);
    for (const key of ["slope", "curvature", "curvatureSlope"] as const) {
      compare(`derivativesInto's ${key}`, got[key], want[key], key === "curvatureSlope" ? 1e-2 : 1e-4);
    }
  }
  if (!likelihood.parameterDerivativesInto) return;
  const reference = numericalParameterDerivatives(likelihood, likelihood.derivativesInto ?? differentiate);
  for (let which = 0; which < parameters.length; which++) {
    likelihood.parameterDerivativesInto(got, datum, predictor, parameters, which);
    reference(want, datum, predictor, parameters, which);
    for (const key of ["logDensity", "slope", "curvature"] as const) {
      compare(`parameterDerivativesInto's ${key}`, got[key], want[key], 1e-3);
    }
  }
}

function checkDistribution(
  likelihood: PointwiseLikelihood,
  probe: Probe,
  scale: number,
  compare: Compare,
): void {
  const { datum, predictor, parameters } = probe;
  const mass = (value: number): number =>
    Math.exp(likelihood.logDensity({ ...datum, value }, predictor, parameters));
  const table =
    likelihood.response === "binary"
      ? undefined
      : tableSource(likelihood, scale)(datum, predictor, parameters);
  compare("the density's total mass", table ? table.mass : mass(0) + mass(1), 1, 5e-3);
  if (table && likelihood.distribution) {
    const got = likelihood.distribution(datum, predictor, parameters);
    compare("distribution", got, table.distribution(datum.value), 5e-3);
  }
  if (table && likelihood.logTail) {
    const atMost = table.distribution(datum.value);
    const tail = (above: boolean): number =>
      Math.exp(likelihood.logTail?.(datum, predictor, parameters, above) ?? 0);
    compare("logTail", tail(false), atMost, 5e-3);
    compare("logTail above", tail(true), 1 - atMost, 5e-3);
  }
  if (table && likelihood.predictive) {
    const got = likelihood.predictive(datum, predictor, 0, parameters).logTail(datum.value, false);
    compare("predictive's logTail", Math.exp(got), table.distribution(datum.value), 5e-3);
  }
  if (!likelihood.moments) return;
  const sd = 0.3 * scale;
  const got = likelihood.moments(datum, predictor, sd, parameters);
  if (got.variance === Number.POSITIVE_INFINITY) return;
  const want = marginalOf({ ...likelihood, moments: undefined }, scale).moments(
    datum,
    predictor,
    sd,
    parameters,
  );
  compare("moments' mean", got.mean, want.mean, 1e-2);
  compare("moments' variance", got.variance, want.variance, 2e-2);
}

function checkNumbers(likelihood: Likelihood, data: ResponseData, bound: BoundLikelihood): string[] {
  const problems = new Map<string, string>();
  const parameters = Float64Array.from(bound.parameters, ({ value }) =>
    typeof value === "number" ? value : value.median,
  );
  const read = rowReader(data);
  for (const predictor of [-0.7, 0.2, 1.1].map((x) => x * bound.predictorScale)) {
    const compare: Compare = (what, got, want, tolerance) => {
      if (Math.abs(got - want) <= tolerance * (1 + Math.abs(want))) return;
      problems.set(what, `${what} is ${got} where ${want} is expected, at the predictor ${predictor}`);
    };
    const predictors = new Float64Array(bound.observedRows.length).fill(predictor);
    const total = bound.logDensity(predictors, parameters);
    if (!(total < Number.POSITIVE_INFINITY))
      return [`its log density is ${total} at the predictor ${predictor}`];
    if (predictors.some((x) => x !== predictor)) return ["its log density overwrites the predictor"];
    if (bound.logDensity(predictors, parameters) !== total)
      return ["its log density differs from call to call"];
    if (isJoint(likelihood) || !Number.isFinite(total)) continue;
    for (const row of bound.observedRows) {
      const probe = { datum: read(row), predictor, parameters };
      checkDerivatives(likelihood, probe, bound.predictorScale, compare);
      checkDistribution(likelihood, probe, bound.predictorScale, compare);
    }
  }
  return [...problems.values()];
}

/**
 * Holds a likelihood against its own log density: that it integrates to one, and that the derivatives, the
 * distribution function and the moments follow from it. Returns the problems found; none if it conforms.
 * Give `data` if the likelihood cannot take small non-negative values, or needs a certain number of rows.
 */
export function checkLikelihood(
  likelihood: Likelihood,
  { data }: { readonly data?: ResponseData } = {},
): string[] {
  const problems = checkShape(likelihood);
  if (problems.length > 0) return problems;
  try {
    const sample = data ?? sampleData(likelihood);
    return checkNumbers(likelihood, sample, bindLikelihood(likelihood, sample));
  } catch (error) {
    return [`it throws: ${error instanceof Error ? error.message : error}`];
  }
}
