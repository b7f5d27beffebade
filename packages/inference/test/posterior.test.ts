import { gaussian, logit, poisson } from "@graph-matern/likelihoods";
import { maternPrior, sumOfPriors } from "@graph-matern/matern-prior";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import {
  covarianceErrorOfDraws,
  denseCovariance,
  randomLaplacian,
  toDense,
  worstError,
} from "../../matern-prior/test/dense.js";
import { fit } from "../src/index.js";
import { kriging, laplace } from "./dense-posterior.js";
import { fieldProblem } from "./field-problem.js";

const { operator, along, rows, observe } = fieldProblem();
const values = observe((value) => value + 10);
const seen = rows.map((row) => values[row]);
const noise = rows.map(() => 0.09);
const height = along((x, y) => 800 + 300 * x * y);
const covariates = [{ name: "height", values: height }];
const design = new Matrix(Array.from(height, (value) => [1, value]));
const stationary = { smoothness: 2, tau: 0.3, amplitude: 2 };

function expectMatch(posterior, want, tolerance) {
  expect(worstError(posterior.mean, want.mean, want.sd)).toBeLessThan(10 * tolerance);
  expect(worstError(posterior.sd, want.sd, want.sd)).toBeLessThan(tolerance);
  expect(Math.abs(posterior.logEvidence - want.logEvidence)).toBeLessThan(rows.length * tolerance);
  expect(posterior.sdError).toBe(0);
}

/** Row r averages nodes r and r + 7 of `columns`. */
function averaging(columns) {
  const rowIndex = Array.from({ length: 2 * values.length }, (_, k) => k >> 1);
  const columnIndex = rowIndex.map((r, k) => (r + 7 * (k % 2)) % columns);
  return cscFromTriplets({
    rows: values.length,
    columns,
    rowIndex,
    columnIndex,
    values: rowIndex.map(() => 0.5),
  });
}

describe.each(["precision", "observation"])("the %s solver", (solver) => {
  test.each([1, 2, 3, 0.7, 1.5, 2.6])("matches kriging at smoothness %s, stationary or not", (smoothness) => {
    const local = { tau: along((x) => 0.3 * Math.exp(Math.cos(4 * x))), kappa: along((_, y) => Math.exp(y)) };
    for (const options of [stationary, { ...stationary, ...local }].map((each) => ({
      ...each,
      smoothness,
    }))) {
      const posterior = fit(
        maternPrior(operator, options),
        gaussian({ noise: 0.3 }),
        { values, covariates },
        { solver },
      );
      expect(posterior.solver).toBe(solver);
      const want = kriging(denseCovariance(operator, options), rows, seen, noise, design);
      expectMatch(posterior, want, Number.isInteger(smoothness) ? 1e-8 : 1e-3);
    }
  });

  describe("at fixed hyperparameters", () => {
    const covariance = denseCovariance(operator, stationary);
    const want = kriging(covariance, rows, seen, noise, design);
    const run = () =>
      fit(maternPrior(operator, stationary), gaussian({ noise: 0.3 }), { values, covariates }, { solver });

    test("coefficients", () => {
      const { coefficients } = run();
      const [estimates, errors] = ["estimate", "standardError"].map((key) =>
        coefficients.map((each) => each[key]),
      );
      expect(coefficients.map(({ name }) => name)).toEqual(["constant", "height"]);
      expect(worstError(estimates, want.estimates, want.standardErrors)).toBeLessThan(1e-7);
      expect(worstError(errors, want.standardErrors, want.standardErrors)).toBeLessThan(1e-8);
    });

    test("leave-one-out equals refitting", () => {
      const { leaveOneOut } = run();
      for (const j of [0, 17, rows.length - 1]) {
        const refit = kriging(covariance, rows.toSpliced(j, 1), seen.toSpliced(j, 1), noise.slice(1), design);
        expect(leaveOneOut.mean[j]).toBeCloseTo(refit.mean[rows[j]], 7);
        expect(leaveOneOut.sd[j]).toBeCloseTo(refit.sd[rows[j]], 7);
      }
    });

    test("covariances and draws", () => {
      const posterior = run();
      const columns = want.covariance.subMatrixColumn([3, 4, 59]).to1DArray();
      expect(worstError(posterior.covarianceWith(Int32Array.of(3, 4, 59)), columns)).toBeLessThan(1e-9);
      // The largest of 1,830 standard normal errors exceeds 5 once in 1,000 seeds.
      expect(covarianceErrorOfDraws(posterior.draw(5000), want.covariance, want.mean)).toBeLessThan(5);
    });
  });

  test("sees a sum of fields on two graphs through a forward operator", () => {
    const coarse = randomLaplacian(25, undefined, 2).operator;
    const [projection, forward] = [averaging(25), averaging(values.length)];
    const rough = { smoothness: 1, tau: 3, amplitude: 0.5 };
    const prior = sumOfPriors([
      maternPrior(operator, stationary),
      maternPrior(coarse, { ...stationary, projection }),
      maternPrior(operator, rough),
    ]);
    const through = (map, covariance) => toDense(map).mmul(covariance).mmul(toDense(map).transpose());
    const sum = through(projection, denseCovariance(coarse, stationary))
      .add(denseCovariance(operator, stationary))
      .add(denseCovariance(operator, rough));
    const posterior = fit(
      prior,
      gaussian({ noise: 0.3 }),
      { values, operator: forward },
      { solver, mean: "zero" },
    );
    expectMatch(posterior, kriging(through(forward, sum), rows, seen, noise), 1e-8);
  });

  test("matches a dense Laplace approximation for counts and labels", () => {
    const [prior, covariance] = [maternPrior(operator, stationary), denseCovariance(operator, stationary)];
    const counts = values.map((value) => Math.round(Math.exp(value - 9)));
    const logFactorial = (n) => (n > 1 ? Math.log(n) + logFactorial(n - 1) : 0);
    const ofCount = (j, u, y = counts[rows[j]]) => [
      y * u - Math.exp(u) - logFactorial(y),
      y - Math.exp(u),
      Math.exp(u),
    ];
    const ofCounts = fit(prior, poisson(), { values: counts, covariates }, { solver });
    expectMatch(ofCounts, laplace(covariance, rows, ofCount, design), 1e-7);

    const labels = values.map((value) => (Number.isNaN(value) ? value : Number(value > 10)));
    const ofLabel = (j, u, y = labels[rows[j]], p = 1 / (1 + Math.exp(-u))) => [
      Math.log(y ? p : 1 - p),
      y - p,
      p * (1 - p),
    ];
    const ofLabels = fit(prior, logit(), { values: labels }, { solver, mean: "zero" });
    expectMatch(ofLabels, laplace(covariance, rows, ofLabel), 1e-7);
  });
});

test("an ill-conditioned prior goes to the observation solver, and the precision solver refuses it", () => {
  const options = { smoothness: 8, tau: 0.001, amplitude: 0.2 };
  const few = values.map((value, i) => (i < 3 ? value - 10 : Number.NaN));
  const run = (solver) =>
    fit(maternPrior(operator, options), gaussian({ noise: 0.3 }), { values: few }, { solver, mean: "zero" });
  const want = kriging(denseCovariance(operator, options), [1, 2], [few[1], few[2]], [0.09, 0.09]);
  expectMatch(run("auto"), want, 1e-6);
  expect(() => run("precision")).toThrow(expect.objectContaining({ code: "ill-conditioned" }));
});

test("bad observations are named", () => {
  const run = (observations) => () => fit(maternPrior(operator, stationary), gaussian(), observations);
  const twice = [...covariates, { name: "feet", values: height.map((value) => 3.28 * value + 1) }];
  expect(run({ values, covariates: twice })).toThrow(/"feet"/);
  expect(run({ values: values.slice(1) })).toThrow(/59 entries where 60/);
  expect(run({ values, nodes: new Int32Array(60).fill(60) })).toThrow(/Row 0 is at node 60/);
  expect(run({ values, covariates: [{ name: "gappy", values }] })).toThrow(
    /"gappy" has no finite value in row 0/,
  );
});
