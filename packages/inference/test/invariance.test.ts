import { createRandom } from "@graph-matern/core";
import { edgeGraph, euclideanPoints, knnGraph, selfTuning } from "@graph-matern/graphs";
import { laplacian, symmetric, unnormalized, volume } from "@graph-matern/laplacians";
import { gaussian, poisson, probit, studentT } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior } from "@graph-matern/matern-prior";
import fc from "fast-check";
import { expect, test } from "vitest";
import { worstError } from "../../matern-prior/test/dense.js";
import { fit } from "../src/index.js";

const SIZE = 40;
const runs = { seed: 1, numRuns: 12 };

/** Rows of x, y, a covariate and a noisy signal that every fourth row lacks. */
function table(seed: number): number[][] {
  const random = createRandom(seed);
  return Array.from({ length: SIZE }, (_, row) => {
    const [x, y, covariate] = [random.uniform(), random.uniform(), random.normal()];
    const value = Math.sin(5 * x) * Math.cos(3 * y) + 0.3 * covariate + 0.4 * random.normal();
    return [x, y, covariate, row % 4 ? value : Number.NaN];
  });
}

const responses = {
  gaussian: [gaussian(), (value) => value],
  "student-t": [studentT(), (value) => value],
  poisson: [poisson(), (value) => Math.floor(4 * Math.exp(value))],
  probit: [probit(), (value) => (Math.sign(value) + 1) / 2],
};

const models = (...names: string[]) =>
  fc.record({
    seed: fc.nat(),
    response: fc.constantFrom(...names),
    normalization: fc.constantFrom(unnormalized(), symmetric(), volume()),
    options: fc.constantFrom(
      { smoothness: 1 },
      { smoothness: 2 },
      { smoothness: 1.5 },
      { smoothness: "infer" },
      { smoothness: 2, tau: lengthScaleField({ modes: 4 }) },
    ),
  });

function fitRows(rows: number[][], { response, normalization, options }) {
  const [likelihood, observed] = responses[response];
  const graph = knnGraph(
    euclideanPoints(
      rows.flatMap((row) => row.slice(0, 2)),
      2,
    ),
    { k: 6, kernel: selfTuning() },
  );
  const values = Float64Array.from(rows, (row) => observed(row[3]));
  const covariates = [{ name: "c", values: Float64Array.from(rows, (row) => row[2]) }];
  return fit(maternPrior(laplacian(graph, normalization), options), likelihood, { values, covariates });
}

// In posterior sds. Rounding may end two searches a step apart, each within 0.002 nats (0.06 sds) of the mode.
const SAME = 0.02;

test("the order of the rows changes nothing", () => {
  const property = fc.property(models(...Object.keys(responses)), (model) => {
    const rows = table(model.seed);
    const order = [...createRandom(model.seed, 1).permutation(SIZE)];
    const [plain, shuffled] = [rows, order.map((row) => rows[row])].map((data) => fitRows(data, model));
    const [mean, sd] = [plain.mean, plain.sd].map((part) => order.map((row) => part[row]));
    expect(worstError(shuffled.mean, mean, sd)).toBeLessThan(SAME);
    expect(worstError(shuffled.sd, sd, sd)).toBeLessThan(SAME);
  });
  fc.assert(property, runs);
});

test("the units and origins of the target, the coordinates and a covariate change nothing", () => {
  const unit = fc.constantFrom(1e-9, 1e-3, 7, 1e6);
  const property = fc.property(
    models("gaussian", "student-t"),
    unit,
    unit,
    unit,
    (model, length, weight, target) => {
      const rows = table(model.seed);
      const moved = rows.map(([x, y, c, value]) => [
        length * (x + 1e3),
        length * y,
        weight * (c - 1e3),
        target * (value + 1e3),
      ]);
      const [plain, scaled] = [rows, moved].map((data) => fitRows(data, model));
      expect(
        worstError(
          scaled.mean.map((value) => value / target - 1e3),
          plain.mean,
          plain.sd,
        ),
      ).toBeLessThan(SAME);
      expect(
        worstError(
          scaled.sd.map((value) => value / target),
          plain.sd,
          plain.sd,
        ),
      ).toBeLessThan(SAME);
      // A density of 30 values, less the flat prior on two coefficients.
      expect(scaled.logEvidence + 28 * Math.log(target) + Math.log(weight)).toBeCloseTo(plain.logEvidence, 1);
      expect((scaled.coefficients[1].estimate * weight) / target).toBeCloseTo(
        plain.coefficients[1].estimate,
        2,
      );
    },
  );
  fc.assert(property, runs);
});

test("the units of edge weights and of exposure change nothing", () => {
  const source = Int32Array.from({ length: SIZE - 1 }, (_, i) => i);
  const values = Float64Array.from(table(0), (row, i) =>
    Math.floor(4 * Math.exp(Math.sin(i / 4) + 0.3 * row[3])),
  );
  const fitWith = (weight: number, exposure: number) => {
    const edges = {
      size: SIZE,
      source,
      target: source.map((i) => i + 1),
      weight: Array.from(source, () => weight),
    };
    const prior = maternPrior(laplacian(edgeGraph(edges, { dimension: 1 }), unnormalized()), {
      smoothness: 2,
    });
    return fit(prior, poisson(), { values, exposure: values.map(() => exposure) }).predictive();
  };
  const plain = fitWith(1, 1);
  for (const [weight, exposure] of [
    [1e-12, 1e12],
    [1e9, 1e-9],
  ]) {
    expect(worstError(fitWith(weight, exposure).mean, plain.mean, plain.sd)).toBeLessThan(SAME);
  }
});
