import { createRandom } from "@graph-matern/core";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { decodeFit, encodeFit, fitDataset, predictFrom, sampleDataset } from "../src/index.js";
import { createPredictor } from "../src/predict/predictor.js";
import { failure } from "./problems.js";

// A ring of areas at uneven times, with everything fixed, so that dense algebra knows the answer.

const AREAS = 8;
/** Nothing is observed at the times 2 and 9, nor on the vessels d and e. */
const TIMES = [0, 1, 2, 3.5, 7, 9];
const ROWS = AREAS * TIMES.length;
const PRIOR = {
  laplacian: "unnormalized",
  smoothness: 2,
  dimension: 2,
  tau: 0.5,
  amplitude: 1.2,
  persistence: 0.8,
  randomSd: 0.7,
};
const FIXED = { ...PRIOR, noise: 0.3, mean: "zero" } as const;

const random = createRandom(1);
const perRow = (value: (row: number) => number) =>
  Float64Array.from({ length: ROWS }, (_, row) => value(row));
const areas = Int32Array.from({ length: AREAS }, (_, area) => area);
const area = Int32Array.from({ length: ROWS }, (_, row) => row % AREAS);
const time = perRow((row) => TIMES[Math.floor(row / AREAS)]);
const isSeen = (row: number) => time[row] !== 2 && time[row] !== 9;
const vessel = perRow((row) => random.integer(isSeen(row) ? 3 : 5));
const effort = perRow((row) => (row === 3 ? 0 : random.normal()));
const values = perRow((row) => (isSeen(row) ? random.normal() : Number.NaN));
const panel = {
  rowCount: ROWS,
  sites: { kind: "edges", source: areas, target: areas.map((node) => (node + 1) % AREAS), nodeOfRow: area },
  target: { name: "v", values },
  time: { name: "year", values: time },
  random: [{ name: "vessel", values: vessel, labels: ["a", "b", "c", "d", "e"] }],
  varying: [{ name: "effort", values: effort }],
} as const;

const all = [...area.keys()];
const seen = all.filter(isSeen);
const unseen = all.filter((row) => !isSeen(row));
const table = (size: number, entry: (a: number, b: number) => number) =>
  new Matrix(Array.from({ length: size }, (_, a) => Array.from({ length: size }, (_, b) => entry(a, b))));
const operator = table(AREAS, (a, b) =>
  a === b ? PRIOR.tau + 2 : -Number([1, AREAS - 1].includes(Math.abs(a - b))),
);
const inSpace = inverse(operator.mmul(operator)).mul(PRIOR.amplitude ** 2 * PRIOR.tau);
const field = table(ROWS, (a, b) => inSpace.get(area[a], area[b]));
const parts = {
  field: table(ROWS, (a, b) => field.get(a, b) * PRIOR.persistence ** Math.abs(time[a] - time[b])),
  vessel: table(ROWS, (a, b) => PRIOR.randomSd ** 2 * Number(vessel[a] === vessel[b])),
  effort: table(ROWS, (a, b) => field.get(a, b) * effort[a] * effort[b]),
};
const prior = Matrix.add(parts.field, parts.vessel).add(parts.effort);

/** The posterior of anything with this prior covariance, and this covariance with the rows. */
function conditional(own: Matrix, withRows = own) {
  const cross = withRows.selection(all, seen);
  const gain = cross.mmul(
    inverse(prior.selection(seen, seen).add(Matrix.eye(seen.length).mul(FIXED.noise ** 2))),
  );
  const covariance = Matrix.sub(own, gain.mmul(cross.transpose()));
  const mean = gain.mmul(Matrix.columnVector(seen.map((row) => values[row]))).to1DArray();
  return { mean, sd: covariance.diag().map(Math.sqrt), covariance };
}

type Moments = { mean: ArrayLike<number>; sd: ArrayLike<number> };

function expectClose(actual: Moments, expected: Moments, rows = all, digits = 8) {
  expect([...Array.from(actual.mean)]).toEqual(rows.map((row) => expect.closeTo(expected.mean[row], digits)));
  expect([...Array.from(actual.sd)]).toEqual(rows.map((row) => expect.closeTo(expected.sd[row], digits)));
}

const pick = (column: Float64Array) => Float64Array.from(unseen, (row) => column[row]);
const newRows = {
  rowCount: unseen.length,
  sites: { kind: "nodes", nodes: Int32Array.from(unseen, (row) => area[row]) },
  time: { name: "year", values: pick(time) },
  random: [{ ...panel.random[0], values: pick(vessel) }],
  varying: [{ name: "effort", values: pick(effort) }],
} as const;

const posterior = conditional(prior);
const weights = perRow((row) => 1 + (row % 3));

/** Within four standard errors of the sd and of the quantiles that so many independent draws give. */
function expectTotals(totals, times: number[], draws = totals.draws, meanError = 1e-8) {
  expect(totals.groups).toEqual(times.map(String));
  times.forEach((when, group) => {
    const own = Matrix.columnVector(all.map((row) => weights[row] * Number(time[row] === when)));
    const total = own.dot(Matrix.columnVector(posterior.mean));
    const sd = Math.sqrt(own.dot(posterior.covariance.mmul(own)));
    expect(Math.abs(totals.total[group] - total) / sd).toBeLessThan(meanError);
    expect(Math.abs(totals.sd[group] / sd - 1)).toBeLessThan(4 / Math.sqrt(2 * draws));
    expect(Math.abs((totals.upper[group] - total) / sd - 1.96)).toBeLessThan(
      meanError + (4 * 2.7) / Math.sqrt(draws),
    );
    expect(Math.abs((total - totals.lower[group]) / sd - 1.96)).toBeLessThan(
      meanError + (4 * 2.7) / Math.sqrt(draws),
    );
  });
}

describe("a panel with a random effect and a varying coefficient", () => {
  const totals = { by: panel.time, weights };

  it.each(["precision", "observation"] as const)(
    "is dense kriging, term by term, with the %s solver",
    async (solver) => {
      const fit = await fitDataset(panel, { ...FIXED, solver }, { totals });
      expectClose(fit.predictions, posterior);
      const [changing, vessels, slope] = fit.terms;
      expectClose(changing.rows, conditional(parts.field));
      expectClose(
        vessels.levels,
        conditional(parts.vessel),
        [0, 1, 2, 3, 4].map((level) => vessel.indexOf(level)),
      );
      expectClose(
        slope.rows,
        conditional(
          field,
          table(ROWS, (a, b) => field.get(a, b) * effort[b]),
        ),
      );
      expectTotals(fit.totals, TIMES);
    },
  );

  it("predicts new times and labels from its file, with their totals", async () => {
    const saved = decodeFit(encodeFit((await fitDataset(panel, FIXED)).saved));
    const announced = predictFrom(saved, newRows, { totals: { by: newRows.time, weights: pick(weights) } });
    expectClose(announced.predictions, posterior, unseen);
    expectTotals(announced.totals, [2, 9]);
    expectClose(createPredictor(saved).predict(newRows).predictions, posterior, unseen);
    expect(() => predictFrom(saved, { ...newRows, time: undefined })).toThrow(/"year"/);
    expect(() => predictFrom(saved, { ...newRows, random: [] })).toThrow(/"vessel"/);
    expect(() => predictFrom(saved, { ...newRows, time: { ...newRows.time, isDate: true } })).toThrow(
      /are dates/,
    );
  });

  it("has the same totals under INLA and MCMC", async () => {
    expectTotals((await fitDataset(panel, { ...FIXED, inference: "inla" }, { totals })).totals, TIMES);
    const sampled = await fitDataset(
      panel,
      { ...FIXED, inference: "mcmc", iterations: 300, warmup: 20 },
      { totals },
    );
    expectTotals(sampled.totals, TIMES, 1000, 4 / Math.sqrt(1000));
  });

  it("draws from that prior", async () => {
    const count = 2000;
    const { draws } = await sampleDataset(panel, PRIOR, { draws: count });
    const block = Matrix.from1DArray(ROWS, count, draws);
    const sample = block.mmul(block.transpose()).div(count);
    const errors = table(
      ROWS,
      (a, b) =>
        (sample.get(a, b) - prior.get(a, b)) /
        Math.sqrt((prior.get(a, a) * prior.get(b, b) + prior.get(a, b) ** 2) / count),
    );
    // The largest of about a thousand standard errors.
    expect(errors.abs().max()).toBeLessThan(4.5);
  });

  it("adds the average to a varying coefficient", async () => {
    const steeper = {
      ...panel,
      target: { name: "v", values: values.map((value, row) => value + 5 * effort[row]) },
    };
    const [flat, steep] = await Promise.all(
      [panel, steeper].map((one) => fitDataset(one, { ...FIXED, mean: "constant" })),
    );
    const { mean, sd } = flat.terms[2].rows;
    expectClose(steep.terms[2].rows, { mean: mean.map((slope) => slope + 5), sd });
  });

  it.each([
    [
      { random: [{ name: "vessel", values: vessel.with(2, Number.NaN) }] },
      {},
      "invalid-value",
      /Row 3 of "vessel"/,
    ],
    [{ varying: panel.random }, {}, "invalid-argument", /needs numbers/],
    [{ smooth: [{ name: "depth", values: perRow(() => 4) }] }, {}, "constant-covariate", /"depth" is 4/],
    [{}, { totals: { by: panel.time, weights: weights.with(5, Number.NaN) } }, "invalid-value", /Row 6/],
  ])("refuses bad columns: %#", async (columns, options, code, text) => {
    await expect(fitDataset({ ...panel, ...columns }, FIXED, options)).rejects.toEqual(failure(code, text));
  });
});

it("finds a curve, and keeps it in the saved fit", async () => {
  const count = 160;
  const depth = Float64Array.from({ length: count }, () => 300 * random.uniform());
  const curve = (value: number) => 2 * Math.exp(-(((value - 120) / 50) ** 2));
  const nodes = Int32Array.from(depth, (_, row) => row % AREAS);
  const smooth = [{ name: "depth", values: depth }];
  const target = { name: "v", values: depth.map((value) => curve(value) + 0.1 * random.normal()) };
  const fit = await fitDataset(
    { rowCount: count, sites: { ...panel.sites, nodeOfRow: nodes }, target, smooth },
    { smoothness: 2, laplacian: "unnormalized" },
  );
  const { at, mean, sd } = fit.terms[0].curve;
  const median = depth.toSorted()[count / 2];
  expect(Math.max(...sd)).toBeLessThan(0.1);
  expect(at.every((value, k) => Math.abs(mean[k] - curve(value) + curve(median)) <= 4 * sd[k] + 1e-12)).toBe(
    true,
  );
  const again = fit.predict({ rowCount: count, sites: { kind: "nodes", nodes }, smooth });
  expectClose(again.predictions, fit.predictions, [...nodes.keys()], 6);
  const far = fit.predict({
    rowCount: count,
    sites: { kind: "nodes", nodes },
    smooth: [{ name: "depth", values: depth.map((value) => 1000 * value) }],
  });
  expect(far.warnings.join()).toMatch(/check their units/);
});

it("totals small counts by the posterior mean, which Laplace's approximation overstates", async () => {
  // Under a flat prior and no field to speak of, a group's rate given n cases is Gamma(n), with the mean n.
  const counts = perRow((row) => Number(row % 16 === 0));
  const dataset = { rowCount: ROWS, sites: panel.sites, target: { name: "n", values: counts } };
  const settings = {
    likelihood: "poisson",
    laplacian: "unnormalized",
    smoothness: 2,
    tau: 1,
    amplitude: 1e-4,
  } as const;
  const totals = { by: { name: "all", values: perRow(() => 1) } };
  const rows = { rowCount: ROWS, sites: { kind: "nodes", nodes: area } } as const;
  for (const [inference, expected] of [
    [undefined, 3],
    ["map", 3 * Math.exp(1 / 6)],
  ] as const) {
    const fit = await fitDataset(dataset, { ...settings, inference }, { totals });
    expect(fit.totals.total[0]).toBeCloseTo(expected, 1);
    expect(predictFrom(decodeFit(encodeFit(fit.saved)), rows, { totals }).totals.total[0]).toBeCloseTo(
      expected,
      1,
    );
  }
});
