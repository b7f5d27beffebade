import { createRandom } from "@graph-matern/core";
import { coverage, gaussian, poisson, probit } from "@graph-matern/likelihoods";
import { maternPrior, samplePrior } from "@graph-matern/matern-prior";
import { expect, test } from "vitest";
import { randomLaplacian } from "../../matern-prior/test/dense.js";
import { fit, fitClasses, fitInla } from "../src/index.js";

// Data are simulated from the model, its hyperparameters are learned afresh, and forecasts meet the held-out half.
const [SIZE, SEEN, REPEATS] = [160, 80, 16];
const { operator } = randomLaplacian(SIZE);
const prior = maternPrior(operator, { smoothness: 2 });
const hide = (all: Float64Array) => all.map((value, row) => (row < SEEN ? value : Number.NaN));
const field = (seed: number) =>
  samplePrior(prior, { draws: 1, seed, hyperparameters: { tau: 0.3, amplitude: 3 } });

/** The mean of a gap over the repeats, in its standard errors. */
function significance(gapOf: (repeat: number) => number): number {
  const gaps = Array.from({ length: REPEATS }, (_, repeat) => gapOf(repeat));
  const mean = gaps.reduce((sum, gap) => sum + gap) / REPEATS;
  return Math.abs(mean) / (Math.hypot(...gaps.map((gap) => gap - mean)) / Math.sqrt(REPEATS * (REPEATS - 1)));
}

test("95% intervals hold 95% of new Gaussian observations", () => {
  const gapOf = (repeat: number) => {
    const random = createRandom(repeat, 9);
    const all = field(repeat).map((u) => u + 0.3 * random.normal());
    const { lower, upper } = fit(prior, gaussian(), { values: hide(all) }).predictive();
    return coverage(all.slice(SEEN), { lower: lower.slice(SEEN), upper: upper.slice(SEEN) }) - 0.95;
  };
  expect(significance(gapOf)).toBeLessThan(3.5);
});

test("INLA's 95% intervals hold 95% of the log rates behind counts", () => {
  const gapOf = (repeat: number) => {
    const random = createRandom(repeat, 9);
    const truth = field(repeat);
    const counts = truth.map((u) => {
      let count = 0;
      for (let chance = random.uniform(); chance > Math.exp(-Math.exp(u)); chance *= random.uniform())
        count++;
      return count;
    });
    return (
      coverage(truth, fitInla(prior, poisson(), { values: hide(counts) }, { design: "composite" })) - 0.95
    );
  };
  expect(significance(gapOf)).toBeLessThan(3.5);
});

test.each([2, 3])("among %d classes, the likeliest is right as often as its probability says", (classes) => {
  const gapOf = (repeat: number) => {
    const fields = Array.from({ length: classes }, (_, k) => field(100 * k + repeat));
    const argMax = (scores: number[]) => scores.indexOf(Math.max(...scores));
    const labels = fields[0].map((_, row) => argMax(fields.map((u) => u[row])));
    const { probabilities } = fitClasses(prior, probit(), { values: hide(labels), classes });
    return labels.slice(SEEN).reduce((sum, label, k) => {
      const own = [...probabilities.subarray((SEEN + k) * classes, (SEEN + k + 1) * classes)];
      return sum + Math.max(...own) - Number(argMax(own) === label);
    }, 0);
  };
  expect(significance(gapOf)).toBeLessThan(3.5);
});
