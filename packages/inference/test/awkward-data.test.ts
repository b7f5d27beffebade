import { logNormal, NumericalError } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { gaussian, logit, poisson, probit, studentT } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { denseCovariance, toDense, worstError } from "../../matern-prior/test/dense.js";
import { fit, fitClasses, fitInla, fitMcmc, type Posterior } from "../src/index.js";
import { kriging } from "./dense-posterior.js";
import { fieldProblem } from "./field-problem.js";

const { operator, observe, along, signal, rows } = fieldProblem();
const values = observe((value) => value);
const learned = maternPrior(operator, { smoothness: 2 });
const ones = (size: number) => Matrix.ones(size, 1);

function graphOf(size: number, pairs: number[][]) {
  const edges = { size, source: pairs.map(([i]) => i), target: pairs.map(([, j]) => j) };
  return laplacian(edgeGraph(edges, { dimension: 1 }), unnormalized());
}

describe.each(["precision", "observation"] as const)("the %s solver", (solver) => {
  test.each([1, 2, 1.5])(
    "krigs isolated nodes, an unobserved component and repeated sites at smoothness %d",
    (smoothness) => {
      const pieces = graphOf(9, [
        [0, 1],
        [1, 2],
        [2, 3],
        [4, 5],
        [5, 6],
      ]);
      const settings = { smoothness, tau: 0.2, amplitude: 1.5, dimension: 1, tolerance: 1e-8 };
      const nodes = Int32Array.of(0, 0, 0, 2, 7, 1, 3, 4, 5, 6, 8, 0);
      const seen = [1, 1.4, 0.7, -1, 3];
      const data = { nodes, values: Float64Array.from(nodes, (_, row) => seen[row] ?? Number.NaN) };
      const got = fit(maternPrior(pieces, settings), gaussian({ noise: 0.3 }), data, { solver });
      const covariance = denseCovariance(pieces, settings).selection([...nodes], [...nodes]);
      const want = kriging(
        covariance,
        [...seen.keys()],
        seen,
        seen.map(() => 0.09),
        ones(nodes.length),
      );
      expect(
        worstError([...got.mean, ...got.sd, got.logEvidence], [...want.mean, ...want.sd, want.logEvidence]),
      ).toBeLessThan(1e-6);
    },
  );

  test("is right or refuses, however small tau and however large the smoothness", () => {
    let answered = 0;
    for (const smoothness of [1, 2, 2.5, 4, 7]) {
      for (const tau of [1e-1, 1e-2, 1e-3, 1e-5, 1e-8]) {
        // Without its constant eigenvector, which the flat mean absorbs, the covariance is well conditioned.
        const unit = { tau, smoothness, dimension: 2 * smoothness };
        const covariance = centeredCovariance(unit);
        const amplitude = Math.sqrt(60 / covariance.trace());
        const want = kriging(
          covariance.mul(amplitude ** 2),
          rows,
          rows.map((row) => values[row]),
          rows.map(() => 0.09),
          ones(60),
        );
        let got: Posterior;
        try {
          got = fit(
            maternPrior(operator, { ...unit, amplitude }),
            gaussian({ noise: 0.3 }),
            { values },
            { solver },
          );
        } catch (error) {
          expect(error).toBeInstanceOf(NumericalError);
          continue;
        }
        answered++;
        const error = Math.max(
          worstError(got.mean, want.mean, want.sd),
          worstError(got.sd, want.sd, want.sd),
        );
        expect(error, `s = ${smoothness}, tau = ${tau}`).toBeLessThan(0.01);
      }
    }
    expect(answered).toBeGreaterThanOrEqual(12);
  });

  test("has the dense evidence on both sides of a whole smoothness", () => {
    for (const smoothness of [1, 2].flatMap((whole) =>
      [-1e-2, -1e-5, 1e-9, 1e-3].map((gap) => whole + gap),
    )) {
      const settings = { smoothness, tau: 0.3, amplitude: 2 };
      const got = fit(maternPrior(operator, settings), gaussian({ noise: 0.3 }), { values }, { solver });
      const want = kriging(
        denseCovariance(operator, settings),
        rows,
        rows.map((row) => values[row]),
        rows.map(() => 0.09),
        ones(60),
      );
      // Each of the 40 observations may move it by about half the default tolerance of 0.001.
      expect(Math.abs(got.logEvidence - want.logEvidence)).toBeLessThan(0.02);
    }
  });
});

function centeredCovariance({ tau, smoothness }) {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(toDense(operator.matrix), {
    assumeSymmetric: true,
  });
  const root = eigenvectorMatrix.mulRowVector(
    realEigenvalues.map((value, k) => (k ? (tau + value) ** (-smoothness / 2) : 0)),
  );
  return root.mmul(root.transpose());
}

describe.each([
  ["fit", fit],
  ["fitInla", fitInla],
  ["fitMcmc", (...model) => fitMcmc(...model, { chains: 1, iterations: 200 })],
])("%s", (_, method) => {
  test("interpolates between two of three points", () => {
    const prior = maternPrior(
      graphOf(3, [
        [0, 1],
        [1, 2],
      ]),
      { smoothness: 2 },
    );
    const { mean, sd } = method(prior, gaussian(), { values: Float64Array.of(1, Number.NaN, 2) });
    expect(Math.abs(mean[1] - 1.5)).toBeLessThan(0.3 * sd[1]);
    expect(sd[1]).toBeGreaterThan(0.2);
  });

  test.each([0, 1e-9])("predicts the constant target %d, with a warning", (constant) => {
    const { mean, warnings } = method(learned, gaussian(), { values: observe(() => constant) });
    expect(
      worstError(
        mean,
        signal.map(() => constant),
        constant || 1,
      ),
    ).toBeLessThan(1e-5);
    expect(warnings).not.toEqual([]);
  });

  test("refuses collinear covariates, one class and counts that are all zero", () => {
    const covariates = [along((x) => x), along((x) => 3 - 2 * x)].map((column, k) => ({
      name: `c${k}`,
      values: column,
    }));
    expect(() => method(learned, gaussian(), { values, covariates })).toThrow(
      /"c1" is zero or a combination/,
    );
    expect(() => method(learned, probit(), { values: observe(() => 1) })).toThrow(/no finite estimate/);
    expect(() => method(learned, poisson(), { values: observe(() => 0) })).toThrow(/no finite estimate/);
  });
});

test("nearly collinear covariates predict as their well-separated combinations do", () => {
  const prior = maternPrior(operator, { smoothness: 2, tau: 0.3, amplitude: 2 });
  const [apart, close] = [(_, y) => y, (x, y) => x + 1e-5 * y].map((second) => {
    const covariates = [(x) => x, second].map((f, k) => ({ name: `c${k}`, values: along(f) }));
    return fit(prior, gaussian({ noise: 0.3 }), { values, covariates });
  });
  expect(worstError([...close.mean, ...close.sd], [...apart.mean, ...apart.sd])).toBeLessThan(1e-3);
});

test.each([10, 1e6])("Student's t sets aside outliers of %d", (size) => {
  const spoiled = values.map((value, row) => (row === 4 || row === 20 ? value + size : value));
  const clean = fit(learned, studentT(), {
    values: values.map((value, row) => (value === spoiled[row] ? value : Number.NaN)),
  });
  const { mean, converged } = fit(learned, studentT(), { values: spoiled });
  expect(converged).toBe(true);
  expect(worstError(mean, clean.mean, clean.sd)).toBeLessThan(2);
});

test("a likelihood that gives only its log density is fitted as the built-in one is", () => {
  const noise = logNormal(0.3, 1);
  for (const [builtIn, data] of [
    [studentT({ noise }), values],
    [poisson(), observe((value) => Math.floor(3 * Math.exp(value)))],
  ]) {
    const { name, response, parameters, logDensity } = builtIn;
    const [got, want] = [{ name, response, parameters, logDensity }, builtIn].map((likelihood) =>
      fit(learned, likelihood, { values: data }),
    );
    expect(
      worstError([...got.mean, ...got.sd, got.logEvidence], [...want.mean, ...want.sd, want.logEvidence]),
    ).toBeLessThan(1e-3);
  }
});

describe.each([probit(), logit()])("$name", (likelihood) => {
  test("converges on separable labels, and gets them right", () => {
    const labels = signal.map((value, row) => (row % 3 ? Number(value > 0.3) : Number.NaN));
    const posterior = fit(learned, likelihood, { values: labels });
    expect(posterior.converged).toBe(true);
    expect(rows.map((row) => Math.round(posterior.predictive().mean[row]))).toEqual(
      rows.map((row) => labels[row]),
    );
  });

  test.each([2, 5])("learns from one label for each of %d classes", (classes) => {
    const labels = signal.map((_, row) => (row < classes ? row : Number.NaN));
    const { probabilities, converged } = fitClasses(learned, likelihood, { values: labels, classes });
    expect(converged).toBe(true);
    for (let k = 0; k < classes; k++) expect(probabilities[k * classes + k]).toBeGreaterThan(1.1 / classes);
  });
});
