import { createRandom } from "@graph-matern/core";
import { normalDistribution, normalQuantile, rootMeanSquaredError } from "@graph-matern/likelihoods";
import { describe, expect, it } from "vitest";
import { crossValidate, decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { FIXED, failure, GRAPH, largestGap, mean, QUICK, scattered, withValues } from "./problems.js";

/** One stationary field on the table's own graph, with the scale left open. */
const OPEN = { ...GRAPH, nonstationary: "none" };

const base = scattered(150, 3, 0.15);
const unknown = [...base.truth.keys()].filter((row) => row % 5 === 0);
const at = (values: ArrayLike<number>, rows = unknown) => rows.map((row) => values[row]);
const mentions = (text: RegExp) => expect.arrayContaining([expect.stringMatching(text)]);
const rain = (x: number) => Math.max(x - 0.2, 0) ** 2;

describe("the choice of scale", () => {
  it("finds the logarithm, and gives what asking for it gives, in the target's units", async () => {
    const data = withValues(base, (x) => 50 * Math.exp(1.5 * x));
    const chosen = await fitDataset(data, OPEN, { draws: 2000 });
    expect(chosen.response).toMatchObject({ transform: "log", scale: { name: "log", power: 0 } });
    const { scale, ...structure } = chosen.structure;
    const asked = await fitDataset(data, { transform: "log" }, { structure });
    const { prediction, mean: logMean, sd: logSd } = asked.predictions;
    const ratios = (a: Float64Array, b: Float64Array) => a.map((x, row) => x / b[row] - 1);
    const zeros = new Float64Array(150);
    // The two searches stop within their tolerance of one mode.
    expect(largestGap(ratios(chosen.predictions.prediction, prediction), zeros)).toBeLessThan(0.02);
    expect(chosen.predictions.mean).toEqual(chosen.predictions.prediction);
    const sd = prediction.map((x, row) => x * Math.sqrt(Math.expm1(logSd[row] ** 2)));
    expect(largestGap(ratios(chosen.predictions.sd, sd), zeros)).toBeLessThan(0.05);
    expect(logMean[0]).toBeLessThan(10);
    // Only the flat prior differs: it is on the mean in the target's units at the pivot.
    expect(chosen.logEvidence - Math.log(scale.pivot)).toBeCloseTo(asked.logEvidence, 1);
    expect(Math.abs(mean(chosen.draws.subarray(0, 2000)) - prediction[0])).toBeLessThan(0.12 * sd[0]);
  });

  it("does not depend on the target's unit", async () => {
    const [small, large] = await Promise.all(
      [1e-4, 1e5].map((unit) =>
        fitDataset(
          withValues(base, (x) => unit * rain(x)),
          OPEN,
        ),
      ),
    );
    expect(large.response.scale.power).toBe(small.response.scale.power);
    const rescaled = large.predictions.upper.map((x) => x / 1e5);
    expect(
      largestGap(
        rescaled,
        small.predictions.upper.map((x) => x / 1e-4),
      ),
    ).toBeLessThan(1e-4);
  });

  it("takes zeros as censored, predicts nothing negative, and predicts the same from its file", async () => {
    const data = withValues(base, rain);
    const asked = { quantiles: [0.5], exceed: [0] };
    const fit = await fitDataset(data, OPEN, asked);
    expect(fit.response.scale.power).toBe(0.5);
    expect(Math.min(...fit.predictions.lower, ...fit.predictions.mean)).toBeGreaterThanOrEqual(0);
    const wet = at(base.truth).map((x) => Number(rain(x) > 0));
    const chances = at(fit.predictions.exceedances[0].values);
    expect(rootMeanSquaredError(wet, chances)).toBeLessThan(0.7 * Math.sqrt(mean(wet) * (1 - mean(wet))));
    expect(fit.warnings).toEqual([]);
    const again = predictFrom(decodeFit(encodeFit(fit.saved)), data, asked).predictions;
    for (const name of ["mean", "sd", "upper"]) {
      expect(largestGap(again[name], fit.predictions[name])).toBeLessThan(1e-5);
    }
    expect(largestGap(again.quantiles[0].values, fit.predictions.quantiles[0].values)).toBeLessThan(1e-5);
  });

  it("leaves a normal field alone", async () => {
    for (const level of [0, 4, 100]) {
      expect(
        (
          await fitDataset(
            withValues(base, (x) => x + level),
            OPEN,
          )
        ).response.scale,
      ).toBeUndefined();
    }
  });

  it.each([
    { transform: "none" },
    { likelihood: "gaussian" },
    { noise: 0.1 },
    { smoothness: 2 },
    { tau: 0.3 },
  ])("is switched off by %o, with warnings of what then goes wrong", async (settings) => {
    const fit = await fitDataset(withValues(base, rain), { ...OPEN, ...settings });
    expect(fit.response.scale).toBeUndefined();
    expect(fit.warnings).toEqual(mentions(/reaches below 0/));
    expect(fit.warnings).toEqual(mentions(/tie at the smallest, 0\./));
  });

  it("keeps every score finite when a held-out value is of a kind that its split has not seen", async () => {
    const data = withValues(base, (x, row) => (row === 1 ? 0 : row === 2 ? -0.5 : Math.exp(1.5 * x)));
    const result = await crossValidate(data, OPEN, { heldOut: [1, 2, 3] });
    expect(result.splits[0].structure.scale.power).toBe(0);
    expect([...Object.values(result.scores), result.jointLogScore].every(Number.isFinite)).toBe(true);
    expect(result.warnings).toEqual(mentions(/zero or negative/));
  });
});

describe("quantiles and exceedance", () => {
  it("are the log-normal's under a logarithm", async () => {
    const options = { quantiles: [0.1], exceed: [2] };
    const { predictions } = await fitDataset(
      withValues(base, Math.exp),
      { ...FIXED, transform: "log" },
      options,
    );
    const total = predictions.sd.map((sd) => Math.hypot(sd, FIXED.noise));
    const each = (f: (centre: number, sd: number) => number) =>
      predictions.mean.map((x, row) => f(x, total[row]));
    const quantiles = each((centre, sd) => Math.exp(centre + normalQuantile(0.1) * sd));
    expect(largestGap(predictions.quantiles[0].values, quantiles)).toBeLessThan(1e-10);
    const chances = each((centre, sd) => normalDistribution((centre - Math.log(2)) / sd));
    expect(largestGap(predictions.exceedances[0].values, chances)).toBeLessThan(1e-10);
  });

  it("are refused for classes, and as percentages", async () => {
    const classes = withValues(base, (x) => Number(x > 0.5), ["a", "b"]);
    await expect(fitDataset(classes, QUICK, { exceed: [1] })).rejects.toEqual(
      failure("setting-without-effect"),
    );
    await expect(fitDataset(base, QUICK, { quantiles: [5] })).rejects.toEqual(
      failure("invalid-argument", /not 5/),
    );
  });
});

describe("detection limits", () => {
  const [low, high] = [0.2, 1.2];
  const limited = {
    ...withValues(base, (x) => Math.min(high, Math.max(low, x))),
    censored: base.truth.map((x) => (x < low ? 1 : x > high ? -1 : 0)),
  };
  const hidden = [...base.truth.keys()].filter((row) => row % 5 > 0 && base.truth[row] < low);

  it.each([[{}], [{ inference: "inla" }], [{ inference: "mcmc", iterations: 300, warmup: 100, chains: 1 }]])(
    "put the hidden values beyond the limit, with %o",
    async (method) => {
      const settings = { ...QUICK, tau: 0.05, noise: 0.15, ...method };
      const { predictions } = await fitDataset(limited, settings, { quantiles: [0.975], exceed: [low] });
      const truth = mean(at(base.truth, hidden));
      expect(Math.abs(mean(at(predictions.mean, hidden)) - truth)).toBeLessThan(0.4 * (low - truth));
      expect(mean(at(predictions.exceedances[0].values, hidden))).toBeLessThan(0.25);
      expect(predictions.quantiles[0].values).toEqual(predictions.upper);
    },
  );

  it("are scored by the chance of their range, and kept in the saved fit", async () => {
    const row = hidden[0];
    const result = await crossValidate(limited, FIXED, { heldOut: [row] });
    const { prediction, predictionSd } = result.predictions;
    const chance = normalDistribution((low - prediction[0]) / predictionSd[0]);
    expect(result.scores.logScore).toBeCloseTo(-Math.log(chance), 10);
    expect(result.scores.rmse).toBe(Math.max(0, prediction[0] - low));
    const fit = await fitDataset(limited, FIXED);
    const again = predictFrom(decodeFit(encodeFit(fit.saved)), limited);
    expect(largestGap(again.predictions.mean, fit.predictions.mean)).toBeLessThan(1e-6);
  });

  it("are suspected where many values tie at the smallest, unless they are marked", async () => {
    const { censored, ...unmarked } = limited;
    expect((await fitDataset(unmarked, FIXED)).warnings).toEqual(mentions(/tie at the smallest, 0.2\./));
    const rounded = withValues(base, (x) => Math.round(4 * x));
    for (const data of [limited, rounded]) {
      expect((await fitDataset(data, FIXED)).warnings).not.toEqual(mentions(/tie at/));
    }
  });
});

describe("a group of zeros", () => {
  const year = {
    name: "year",
    labels: ["2019", "2020", "2021"],
    values: base.truth.map((_, row) => row % 3),
  };
  const counts = (empty: number) =>
    withValues(base, (x, row) => (row % 3 === empty ? 0 : Math.round(3 * Math.exp(x))));

  it.each([
    [0, { ...QUICK, likelihood: "poisson" }],
    [1, { ...QUICK, likelihood: "negative-binomial" }],
    [2, { ...QUICK, likelihood: "tweedie", likelihoodOptions: { power: 1.3 } }],
    [1, OPEN],
  ])("is predicted near 0 with a warning: label %d under %o", async (empty, settings) => {
    const data = { ...counts(empty), covariates: [year] };
    const fit = await fitDataset(data, settings);
    const { prediction } = fit.predictions;
    expect(Math.max(...prediction.filter((_, row) => row % 3 === empty))).toBeLessThan(0.3);
    expect(mean(prediction.filter((_, row) => row % 3 !== empty))).toBeGreaterThan(4);
    expect(fit.warnings).toEqual(mentions(new RegExp(`year = ${year.labels[empty]} is 0`)));
    expect(largestGap(fit.predict(data).predictions.prediction, prediction)).toBeLessThan(1e-4);
  });

  it("may be the whole table, which then expects half a count at the mode", async () => {
    const fit = await fitDataset(
      withValues(base, () => 0),
      { ...QUICK, likelihood: "poisson" },
    );
    expect(fit.predictions.mean.reduce((sum, x, row) => sum + (row % 5 ? Math.exp(x) : 0), 0)).toBeCloseTo(
      0.5,
      5,
    );
    expect(Math.max(...fit.predictions.prediction)).toBeLessThan(0.1);
    expect(fit.warnings).toEqual([expect.stringMatching(/Every observed value of "v" is 0/)]);
  });

  it("names the covariate that a categorical one determines", async () => {
    const sst = { name: "sst", values: year.values.map((k) => 11 + k * k) };
    for (const covariates of [
      [sst, year],
      [year, sst],
    ]) {
      await expect(fitDataset({ ...base, covariates }, QUICK)).rejects.toEqual(
        failure("collinear-covariates", /"sst" is constant within each "year"/),
      );
    }
  });
});

describe("Tweedie's likelihood", () => {
  it("learns its power and dispersion from catches with their effort", async () => {
    const random = createRandom(5);
    const sites = scattered(500, 4, 0);
    const exposure = sites.truth.map(() => 10 + 40 * random.uniform());
    const exponential = () => -Math.log(random.uniform());
    // Power 1.5 and dispersion 8: √μ / 4 terms on average, each exponential with the mean 4 √μ.
    const catches = withValues(sites, (x, row) => {
      const root = Math.sqrt(exposure[row] * Math.exp(x));
      let sum = 0;
      for (let time = exponential(); time < root / 4; time += exponential()) sum += 4 * root * exponential();
      return sum;
    });
    const { hyperparameters, converged } = await fitDataset(
      { ...catches, exposure },
      { ...QUICK, likelihood: "tweedie" },
    );
    expect(converged).toBe(true);
    // About three standard errors of each.
    expect(Math.abs(hyperparameters.power - 1.5)).toBeLessThan(0.08);
    expect(Math.abs(Math.log(hyperparameters.dispersion / 8))).toBeLessThan(0.35);
  });
});

describe("an absurd prediction", () => {
  it("is traced to a covariate far outside the observed ones, in a fit and at new rows", async () => {
    const depth = { name: "depth", values: base.truth.map((x, row) => (row === 5 ? 40 : x + Math.sin(row))) };
    const data = { ...withValues(base, (x, row) => Math.exp(x + depth.values[row])), covariates: [depth] };
    const fit = await fitDataset(data, { ...FIXED, transform: "log" });
    for (const { warnings } of [fit, fit.predict(data)]) {
      expect(warnings).toEqual(mentions(/1 of 150 predictions lie far outside.*Row 6 .*"depth" is 40/));
    }
  });

  it("is traced to tails without an sd", async () => {
    const settings = { ...FIXED, likelihood: "student-t", likelihoodOptions: { degreesOfFreedom: 2 } };
    expect((await fitDataset(scattered(20), settings)).warnings).toEqual(mentions(/no finite sd/));
  });
});
