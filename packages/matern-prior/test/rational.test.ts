import fc from "fast-check";
import { expect, test } from "vitest";
import { planRational, rationalPower } from "../src/power/rational.js";

const evaluate = ({ power, shifts, weights }, x) =>
  x ** -power * weights.reduce((sum, weight, i) => sum + weight / (x + shifts[i]), 0);
const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((k) => min + ((max - min) * k) / 1e6);

test("meets its tolerance across the interval, with positive weights and shifts", () => {
  const property = fc.property(
    between(0.01, 5),
    between(-8, 6),
    between(0.1, 10),
    between(-8, -1),
    (exponent, logLower, decades, logTolerance) => {
      const [lower, tolerance] = [10 ** logLower, 10 ** logTolerance];
      const plan = planRational([exponent], { lower, upper: lower * 10 ** decades }, tolerance);
      const rational = rationalPower(exponent, plan);
      expect(Math.min(...rational.weights)).toBeGreaterThan(0);
      expect(Math.min(...rational.shifts)).toBeGreaterThanOrEqual(0);
      let worst = 0;
      for (let k = 0; k <= 997; k++) {
        const x = lower * 10 ** ((decades * k) / 997);
        worst = Math.max(worst, Math.abs(evaluate(rational, x) * x ** exponent - 1));
      }
      // The plan samples the error 20 times a wave, and so can miss a crest by 1 − cos(π/20).
      expect(worst).toBeLessThan(1.02 * tolerance);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("needs no more terms than Zolotarev's bound for the square root", () => {
  for (const ratio of [50, 1e4, 1e8]) {
    const bound = Math.ceil((Math.log(4 / 1e-3) * Math.log(16 * ratio)) / (2 * Math.PI ** 2));
    expect(planRational([0.5], { lower: 1, upper: ratio }, 1e-3).terms).toBeLessThanOrEqual(bound);
  }
});

test("becomes exact as the exponent nears a whole number from either side", () => {
  const plan = { lower: 0.01, upper: 20, terms: 2 };
  for (const exponent of [2 - 1e-5, 2 + 1e-5]) {
    for (const x of [0.01, 0.3, 20]) {
      expect(Math.abs(evaluate(rationalPower(exponent, plan), x) * x ** exponent - 1)).toBeLessThan(1e-4);
    }
  }
});
