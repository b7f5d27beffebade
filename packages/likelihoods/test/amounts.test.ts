import { createRandom, logNormal } from "@graph-matern/core";
import { describe, expect, test } from "vitest";
import {
  bindLikelihood,
  checkLikelihood,
  gamma,
  gaussian,
  type PointwiseLikelihood,
  transformed,
  tweedie,
} from "../src/index.js";
import { CompoundPoisson } from "../src/math/compound-poisson.js";
import { bare, one } from "./cases.js";

const datumOf = (value: number) => ({ value, exposure: 1, trials: 1, noise: Number.NaN });

describe("Tweedie's distribution", () => {
  // Power, dispersion, mean and value; then the log density and both log tails, by scipy's sums over up to 20,000 terms.
  test.each([
    [1.2, 2.0, 1.5, 0.7, -2.141306053664, -0.7969333179366, -0.5991269746313],
    [1.7, 2.0, 0.3, 9.0, -14.73022187027, -2.507821844078e-7, -15.19868119082],
    [1.05, 1.0, 4.0, 3.3, -1.631853400843, -0.9079120809515, -0.5164506479639],
    [1.95, 0.5, 20.0, 2.0, -4.407471539698, -4.402634088407, -0.01232063108483],
    [1.5, 0.1, 9.0, 11.0, -2.237246553644, -0.1223346711385, -2.161538623415],
    [1.3, 0.02, 30.0, 28.0, -2.366693757461, -2.831342669466, -0.06074165525142],
    [1.8, 0.04, 1.0, 0.5, -3.291293118227, -6.501169459408, -0.00150281066401],
    [1.5, 0.001, 9.0, 9.2, 0.1378827326459, -0.1189869573658, -2.187645029833],
    [1.5, 3.0, 2.0, 0.0, -0.9428090415821, -0.9428090415821, -0.4935295425049],
  ])(
    "with power %d and dispersion %d, at mean %d and value %d",
    (power, dispersion, mean, value, ...want) => {
      const likelihood = tweedie();
      const at = [datumOf(value), Math.log(mean), Float64Array.of(power, dispersion)] as const;
      expect(likelihood.logDensity(...at)).toBeCloseTo(want[0], 9);
      // The saddlepoint, which takes over at many terms, keeps three digits of either tail.
      const digits = value ** (2 - power) / dispersion > 20 ? 2.7 : 9;
      expect(likelihood.logTail?.(...at, false)).toBeCloseTo(want[1], digits);
      expect(likelihood.logTail?.(...at, true)).toBeCloseTo(want[2], digits);
    },
  );

  test("has a saddlepoint that is smooth through the mean", () => {
    const law = new CompoundPoisson(1.3, 0.04);
    const at = (logMean: number) => law.logTail(1, Math.exp(logMean), false, 1e-9);
    for (const edge of [-1e-3, 1e-3]) expect(at(edge * (1 + 1e-9))).toBeCloseTo(at(edge * (1 - 1e-9)), 7);
  });

  test("refuses a power outside (1, 2), and gamma refuses a zero", () => {
    expect(() => bindLikelihood(tweedie({ power: 2 }), { values: one(1) })).toThrow(/between 1 and 2/);
    expect(() => bindLikelihood(tweedie(), { values: one(-1) })).toThrow(/from 0 up/);
    expect(() => bindLikelihood(gamma(), { values: one(0) })).toThrow(/tweedie takes zeros/);
  });

  test("gives the derivative by a bounded parameter's log odds", () => {
    const bound = bindLikelihood(tweedie(), { values: one(2.5) });
    const at = (odds: number) =>
      bound.logDensity(one(0.2), Float64Array.of(1 + 1 / (1 + Math.exp(-odds)), 0.7));
    const out = { logDensity: one(0), slope: one(0), curvature: one(0) };
    bound.parameterDerivativesInto(out, one(0.2), Float64Array.of(1.5, 0.7), 0);
    expect(out.logDensity[0]).toBeCloseTo((at(1e-4) - at(-1e-4)) / 2e-4, 7);
  });
});

interface Amount {
  readonly name: string;
  readonly likelihood: PointwiseLikelihood;
  readonly parameters: number[];
  /** A value, from a predictor and random numbers. It shares no code with the likelihood. */
  draw(predictor: number, random: ReturnType<typeof createRandom>): number;
}

function poissonSumOfExponentials(predictor: number, random: ReturnType<typeof createRandom>): number {
  // Power 1.5 and dispersion 2: √μ terms on average, each of mean √μ.
  const root = Math.exp(predictor / 2);
  let sum = 0;
  const exponential = () => -Math.log(random.uniform());
  for (let time = exponential(); time < root; time += exponential()) sum += root * exponential();
  return sum;
}

const powered = (power: number, pivot?: number): Amount => ({
  name: `the power ${power.toFixed(2)}${pivot ? " about a pivot" : ""}`,
  likelihood: transformed(gaussian(), { power, pivot }),
  parameters: [0.4],
  draw(predictor, random) {
    const z = predictor + 0.4 * random.normal();
    if (!pivot) return power === 0 ? Math.exp(z) : Math.max(z, 0) ** (1 / power);
    return (
      pivot *
      (power === 0 ? Math.exp(z / pivot - 1) : Math.max(1 + power * (z / pivot - 1), 0) ** (1 / power))
    );
  },
});

const amounts: Amount[] = [
  { name: "tweedie", likelihood: tweedie(), parameters: [1.5, 2], draw: poissonSumOfExponentials },
  {
    name: "gamma",
    likelihood: gamma(),
    parameters: [0.5],
    draw: (predictor, random) => (-Math.exp(predictor) * Math.log(random.uniform() * random.uniform())) / 2,
  },
  ...[0, 1 / 3, 0.5, 0.7, 1].map((power) => powered(power)),
  ...[0, 0.25, 1].map((power) => powered(power, 2)),
];

const DRAWS = 40_000;
const average = (values: Float64Array) => values.reduce((sum, x) => sum + x, 0) / values.length;
const standardError = (values: Float64Array) =>
  Math.sqrt(Math.max(0, average(values.map((x) => x * x)) - average(values) ** 2) / values.length);

function expectMean(got: number, sample: Float64Array): void {
  expect(Math.abs(got - average(sample))).toBeLessThanOrEqual(4.5 * standardError(sample) + 1e-4);
}

describe.each(amounts)("$name", ({ likelihood, parameters: list, draw }) => {
  const parameters = Float64Array.from(list);

  test.each([
    [0.3, 0.5],
    [5.5, 0.3],
  ])("predicts and scores as simulation does, from N(%d, %d²)", (mean, sd) => {
    const random = createRandom(1);
    const predictors = new Float64Array(DRAWS).map(() => mean + sd * random.normal());
    const [first, second] = [0, 1].map(() => predictors.map((predictor) => draw(predictor, random)));
    const other = second.toReversed();
    const value = average(first);
    const bound = bindLikelihood(likelihood, { values: one(value) });
    const asked = { quantiles: [0.7], exceed: [value, 0, -1], expectationSd: true };
    const got = bound.predictive(one(mean), one(sd), parameters, asked);
    const share = (holds: (y: number) => boolean) => first.map((y) => Number(holds(y)));

    expectMean(got.mean[0], first);
    expectMean(
      got.sd[0] ** 2,
      first.map((y) => (y - value) ** 2),
    );
    // Two values from one predictor covary by the variance of their expectation.
    expectMean(
      (got.expectationSd?.[0] ?? 0) ** 2,
      first.map((y, i) => (y - value) * (second[i] - value)),
    );
    expectMean(
      0.975,
      share((y) => y <= got.upper[0]),
    );
    expectMean(
      0.7,
      share((y) => y <= (got.quantiles?.[0].values[0] ?? 0)),
    );
    for (const { threshold, values } of got.exceedances ?? [])
      expectMean(
        values[0],
        share((y) => y > threshold),
      );
    expect(got.exceedances).toHaveLength(3);

    const scores = bound.score(one(mean), one(sd), parameters);
    expectMean(
      scores.crps[0],
      first.map((y, i) => Math.abs(y - value) - Math.abs(y - other[i]) / 2),
    );
    expectMean(
      scores.atMost[0],
      share((y) => y <= value),
    );
    const densities = predictors
      .slice(0, 4000)
      .map((x) => Math.exp(likelihood.logDensity(datumOf(value), x, parameters)));
    expectMean(Math.exp(scores.logDensity[0]), densities);
  });
});

test.each(amounts.filter(({ likelihood }) => likelihood.quadratic))("$name conforms", ({ likelihood }) => {
  expect(checkLikelihood(likelihood)).toEqual([]);
});

test.each([
  ["tweedie", tweedie()],
  ["a learned power", transformed(gaussian(), { power: logNormal(0.4, 1), pivot: 1.5 })],
])("%s has the derivatives of its log density at a zero too", (_, likelihood) => {
  const bound = bindLikelihood(likelihood, { values: Float64Array.of(0, 0.4, 3) });
  const numerical = bindLikelihood(bare(likelihood), { values: Float64Array.of(0, 0.4, 3) });
  const parameters = Float64Array.of(1.4, 0.4);
  const predictor = Float64Array.of(-1.5, 0.1, 2);
  for (const which of [0, 1]) {
    const [got, want] = [bound, numerical].map((each) => {
      const out = { logDensity: predictor.slice(), slope: predictor.slice(), curvature: predictor.slice() };
      each.parameterDerivativesInto(out, predictor, parameters, which);
      return [...out.logDensity, ...out.slope, ...out.curvature];
    });
    for (let i = 0; i < got.length; i++) expect(got[i]).toBeCloseTo(want[i], 3);
  }
  expect(bound.quadratic).toBe(false);
});

test("interpolated quantiles are those of a search on each row, whatever rows stand beside it", () => {
  const random = createRandom(2);
  const fill = (f: () => number) => new Float64Array(40).map(f);
  const data = { values: fill(() => 1), exposure: fill(() => 0.5 + random.uniform()) };
  const [mean, sd] = [fill(() => 1.5 + random.normal()), fill(() => 0.5 * random.uniform())];
  const parameters = Float64Array.of(1.6, 2);
  const [got, want] = [tweedie(), { ...tweedie(), link: undefined }].map((likelihood) =>
    bindLikelihood(likelihood, data).predictive(mean, sd, parameters),
  );
  expect(want.lower.filter((x) => x === 0).length).toBeGreaterThan(5);
  expect(want.lower.filter((x) => x > 0).length).toBeGreaterThan(5);
  for (const end of ["lower", "upper"] as const) {
    want[end].forEach((x, row) => {
      expect(Math.abs(got[end][row] - x)).toBeLessThanOrEqual(2e-3 * x);
    });
  }
  const alone = bindLikelihood(tweedie(), { values: one(1), exposure: one(data.exposure[7]) });
  expect(alone.predictive(one(mean[7]), one(sd[7]), parameters).upper[0]).toBe(got.upper[7]);
});

test("a level or a threshold that makes no sense is refused", () => {
  const ask = (options: object) => () =>
    bindLikelihood(gamma(), { values: one(1) }).predictive(one(0), one(1), one(1), options);
  expect(ask({ quantiles: [95] })).toThrow(/between 0 and 1, not 95/);
  expect(ask({ exceed: [Number.NaN] })).toThrow(/finite number/);
});

test.each([-1, Number.POSITIVE_INFINITY, Number.NaN])("an exposure of %d is refused", (exposure) => {
  expect(() => bindLikelihood(tweedie(), { values: one(1), exposure: one(exposure) })).toThrow(/from 0 up/);
});
