import { logNormal } from "@graph-matern/core";
import { randomWalk } from "@graph-matern/laplacians";
import { bindLikelihood, gaussian, negativeBinomial, probit, studentT } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior, sumOfPriors } from "@graph-matern/matern-prior";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { worstError } from "../../matern-prior/test/dense.js";
import { LatentModel } from "../src/model.js";
import { fieldProblem } from "./field-problem.js";

const { operator, along, observe, random } = fieldProblem(60, randomWalk());
const field = () => lengthScaleField({ modes: 3, deviation: 0.7 });
const priors = {
  stationary: maternPrior(operator, { smoothness: 2, kappa: logNormal(1, 1) }),
  "local τ": maternPrior(operator, { smoothness: 1, tau: field() }),
  "local κ": maternPrior(operator, { smoothness: 3, tau: 0.2, kappa: field(), dimension: 3 }),
  fractional: maternPrior(operator, { smoothness: logNormal(0.6, 0.1) }),
  everything: maternPrior(operator, {
    smoothness: logNormal(2.4, 0.1),
    tau: field(),
    kappa: field(),
    amplitude: field(),
  }),
  sum: sumOfPriors([
    maternPrior(operator, { smoothness: 1.5 }),
    maternPrior(operator, { smoothness: 2, tau: field() }),
  ]),
};
const responses = {
  gaussian: [gaussian(), observe((value) => value)],
  probit: [
    probit({ noise: logNormal(0.5, 1) }),
    observe((value) => Number(value > 0)),
    observe((value) => Number(value > 1)),
  ],
  "negative binomial": [negativeBinomial(), observe((value) => Math.round(Math.exp(1 + value)))],
  "student-t with outliers": [studentT(), observe((value, i) => value + (i % 20 === 1 ? 6 : 0))],
};
const covariates = [{ name: "x", values: along((x, y) => Math.sin(40 * x * y)) }];

function modelOf(prior, [likelihood, ...columns], solver) {
  const bound = columns.map((values) => bindLikelihood(likelihood, { values }));
  return new LatentModel(prior, bound, { values: columns[0], covariates }, { solver });
}

describe.each(["precision", "observation"])("the %s solver", (solver) => {
  const cases = Object.keys(priors).flatMap((prior) =>
    Object.keys(responses).map((response) => [prior, response]),
  );
  test.each(cases)("has the gradient of finite differences: %s, %s", (prior, response) => {
    const model = modelOf(priors[prior], responses[response], solver);
    const point = Float64Array.from(model.parameters, (p) => p.center + 0.3 * p.stride * random.normal());
    const { gradient } = model.adaptAndEvaluate(point).derivatives();
    const at = (i, step) => model.evaluate(point.with(i, point[i] + step)).logEvidence;
    // Modes are found to 1e-8, which 40 rows and central differences over 2e-3 turn into some 1e-5.
    const differences = point.map((_, i) => (at(i, 1e-3) - at(i, -1e-3)) / 2e-3);
    expect(worstError(gradient, differences, 1 + Math.max(...gradient.map(Math.abs)))).toBeLessThan(1e-4);
  });

  test.each(["stationary", "everything"])(
    "has the average information of dense algebra and finite differences: %s",
    (name) => {
      const model = modelOf(priors[name], responses.gaussian, solver);
      const reference = modelOf(priors[name], responses.gaussian, "observation");
      const point = Float64Array.from(model.parameters, ({ center }) => center + 0.05);
      const { observedRows, fixed } = model.design;
      const [alpha, column] = [0, 1].map(() => Float64Array.from(observedRows, () => random.normal()));
      const noise = point.length - 1;
      const got = model
        .adaptAndEvaluate(point)
        .conditioned()
        .information(alpha, point.length, [{ index: noise, values: column }]);
      reference.adapt(point);
      // The observation solver's predictor of the state (α, 0) is Cα.
      const productAt = (at) => {
        const kriging = reference.evaluate(at).conditioned();
        return (vector) => [...kriging.predictor(Float64Array.of(...vector, 0, 0))];
      };
      const slopes = new Matrix(
        Array.from(point, (value, i) => {
          const [above, below] = [1e-5, -1e-5].map((step) => productAt(point.with(i, value + step))(alpha));
          return i === noise ? [...column] : above.map((entry, j) => (entry - below[j]) / 2e-5);
        }),
      );
      const unit = Matrix.eye(alpha.length);
      const precision = inverse(
        new Matrix(unit.to2DArray().map(productAt(point))).add(unit.mul(Math.exp(2 * point[noise]))),
      );
      const x = new Matrix(
        Array.from(observedRows, (row) => [...fixed.values.subarray(2 * row, 2 * row + 2)]),
      );
      const whitened = precision.mmul(x);
      precision.sub(whitened.mmul(inverse(x.transpose().mmul(whitened))).mmul(whitened.transpose()));
      const want = slopes.mmul(precision).mmul(slopes.transpose());
      expect(worstError(got, want.to1DArray(), want.max())).toBeLessThan(1e-5);
    },
  );

  test("has an evidence that is smooth as the smoothness crosses a whole number", () => {
    const model = modelOf(maternPrior(operator, { smoothness: "infer" }), responses.gaussian, solver);
    const index = model.parameters.findIndex(({ name }) => name === "smoothness");
    const [below, above] = [1.9999, 2.0001].map((s) =>
      model.adaptAndEvaluate(
        Float64Array.from(model.parameters, ({ center }) => center).with(index, Math.log(s)),
      ),
    );
    const [left, right] = [below, above].map((evaluation) => evaluation.derivatives().gradient[index]);
    // 40 observations, each within the approximation's 1e-3, whose slope in log s is 2π times that.
    const allowed = 40 * 1e-3 * 2 * Math.PI;
    expect(Math.abs(left - right)).toBeLessThan(allowed);
    expect(Math.abs((above.logEvidence - below.logEvidence) / 1e-4 - left)).toBeLessThan(allowed);
  });
});
