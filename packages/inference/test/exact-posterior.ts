import { createRandom, logNormal } from "@graph-matern/core";
import { gaussian } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior } from "@graph-matern/matern-prior";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { denseCovariance } from "../../matern-prior/test/dense.js";
import { fit, type Posterior } from "../src/index.js";
import { kriging } from "./dense-posterior.js";
import { fieldProblem } from "./field-problem.js";

export const small = fieldProblem(12);
const { operator, rows, observe, along } = small;

/** A weighted sample of vectors, each with variances of its own if it stands for a normal distribution. */
function weighted(parts: { logWeight: number; values: number[]; sds?: number[] }[]) {
  const top = parts.reduce((most, { logWeight }) => Math.max(most, logWeight), Number.NEGATIVE_INFINITY);
  const weights = parts.map(({ logWeight }) => Math.exp(logWeight - top));
  const total = weights.reduce((sum, weight) => sum + weight);
  const average = (f: (part: (typeof parts)[number]) => number) =>
    parts.reduce((sum, part, k) => sum + weights[k] * f(part), 0) / total;
  const mean = parts[0].values.map((_, i) => average(({ values }) => values[i]));
  const sd = mean.map((centre, i) =>
    Math.sqrt(average(({ values, sds }) => (values[i] - centre) ** 2 + (sds?.[i] ?? 0) ** 2)),
  );
  return {
    mean,
    sd,
    average,
    effectiveSize: total ** 2 / weights.reduce((sum, weight) => sum + weight ** 2, 0),
  };
}

const values = observe((value) => value);
const height = along((x) => 100 + 30 * x);
const field = lengthScaleField({ modes: 2, location: 0, deviation: 1 });

/** Gaussian models with two learned hyperparameters, each of which `at` maps from a standard normal number. */
export const gaussianModels = {
  "amplitude and noise": {
    options: { smoothness: 2, tau: 0.5, amplitude: logNormal(2, 0.6) },
    noise: logNormal(0.4, 0.5),
    at: (a: number, b: number) => ({ amplitude: 2 * Math.exp(0.6 * a), noise: 0.4 * Math.exp(0.5 * b) }),
  },
  "a field of tau": {
    options: { smoothness: 1, tau: field, amplitude: 1.5, dimension: 1 },
    noise: 0.5,
    at: (tauMode1: number, tauMode2: number) => ({ tauMode1, tauMode2 }),
  },
  "a field of kappa": {
    options: { smoothness: 2, tau: 1, kappa: field, amplitude: 2 },
    noise: 0.5,
    at: (kappaMode1: number, kappaMode2: number) => ({ kappaMode1, kappaMode2 }),
  },
};

/**
 * The posterior by a fine grid of dense krigings. Its entries are the rows, the two coefficients, the two
 * hyperparameters' coordinates, and log(τ/κ) at node 0.
 */
export function gaussianProblem(name: keyof typeof gaussianModels) {
  const { options, noise, at } = gaussianModels[name];
  const model = [
    maternPrior(operator, options),
    gaussian({ noise }),
    { values, covariates: [{ name: "height", values: height }] },
  ] as const;
  const design = new Matrix(Array.from(height, (x) => [1, x]));
  const grid = Array.from({ length: 17 }, (_, k) => (k - 8) * 0.55);
  const parts = grid.flatMap((a) =>
    grid.map((b) => {
      const start: Record<string, number> = at(a, b);
      const { fields, hyperparameters }: Posterior = fit(...model, { start, maxIterations: 0, lazy: true });
      const exact = kriging(
        denseCovariance(operator, fields[0]),
        rows,
        rows.map((row) => values[row]),
        rows.map(() => hyperparameters.noise ** 2),
        design,
      );
      const coordinates = Object.entries(start).map(([key, value]) =>
        key.includes("Mode") ? value : Math.log(value),
      );
      return {
        logWeight: exact.logEvidence - (a * a + b * b) / 2,
        values: [
          ...exact.mean,
          ...exact.estimates,
          ...coordinates,
          Math.log(fields[0].tau[0] / fields[0].kappa[0]),
        ],
        sds: [...exact.sd, ...exact.standardErrors],
      };
    }),
  );
  return { model, exact: weighted(parts) };
}

export const fewDataPrior = maternPrior(operator, { smoothness: 2, tau: 0.5, amplitude: logNormal(2, 0.3) });

/** The posterior of the rows and the log amplitude under `fewDataPrior`, by weighting draws from it. */
export function importanceSample(logLikelihood: (field: number[]) => number) {
  const covariance = denseCovariance(operator, { smoothness: 2, tau: 0.5 });
  const root = new CholeskyDecomposition(
    covariance.add(covariance.transpose()).div(2),
  ).lowerTriangularMatrix.to2DArray();
  const random = createRandom(1);
  return weighted(
    Array.from({ length: 60_000 }, () => {
      const amplitude = 2 * Math.exp(0.3 * random.normal());
      const noise = root.map(() => amplitude * random.normal());
      const draw = root.map((row) => row.reduce((sum, entry, j) => sum + entry * noise[j], 0));
      return { logWeight: logLikelihood(draw), values: [...draw, Math.log(amplitude)] };
    }),
  );
}

/** The given values on the first rows, and none on the others. */
export const firstRows = (...known: number[]): Float64Array =>
  values.map((_, row) => known[row] ?? Number.NaN);
