import { createRandom } from "@graph-matern/core";
import { maternCovariance } from "@graph-matern/matern-prior";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { createPredictor, decodeFit, encodeFit, fitDataset, fittedSites, predictFrom } from "../src/index.js";
import { failure, largestGap, mean, scattered } from "./problems.js";

const reopened = (fit) => decodeFit(encodeFit(fit.saved));
const at = (values, kind = "coordinates") => ({
  rowCount: values.length / 2,
  sites: { kind, dimension: 2, values: Float64Array.from(values) },
});
const grid = (side, low = 0, high = 1) =>
  Array.from({ length: 2 * side * side }, (_, p) => {
    const step = p % 2 ? Math.floor((p >> 1) / side) : (p >> 1) % side;
    return low + ((high - low) * (step + 0.5)) / side;
  });
const rootMeanSquare = (values) => Math.sqrt(mean(values.map((value) => value * value)));
const field = (more = {}) => ({ smoothness: 2, nonstationary: "none", ...more });
const onMesh = (graph, fields = [field()], more = {}) => ({
  structure: {
    graph: { kind: "mesh", ...graph },
    laplacian: { name: "volume" },
    dimension: 2,
    fields,
    ...more,
  },
});

/** τ and the amplitude of a field with unit variance and this range. */
const withRange = (range) => ({ smoothness: 2, tau: 8 / range ** 2, amplitude: Math.sqrt(4 * Math.PI) });

describe("new points on a mesh", () => {
  const data = scattered(60);
  const covariatesAt = (values) => [
    {
      name: "east",
      values: Float64Array.from(
        values.filter((_, p) => p % 2 === 0),
        (x) => 5e5 + 100 * x,
      ),
    },
    {
      name: "wave",
      values: Float64Array.from(
        values.filter((_, p) => p % 2),
        (y) => Math.cos(9 * y),
      ),
    },
  ];

  it.each([
    ["a smooth field and no mean", { mean: "zero" }, onMesh({ spacing: 0.8 }, [field({ smoothness: 3 })])],
    [
      "two fields and an anisotropy",
      {},
      onMesh({ spacing: 0.8 }, [field(), field({ coarse: true })], { anisotropy: [1.25, 0.75, 0.75, 1.25] }),
    ],
  ])(
    "get the same numbers from a dense map, tile by tile, as one by one: %s",
    async (_, settings, options) => {
      const saved = reopened(
        await fitDataset({ ...data, covariates: covariatesAt(data.sites.values) }, settings, options),
      );
      const rowsAt = (values) => ({ ...at(values), covariates: covariatesAt(values) });
      const map = grid(70, -0.3, 1.3);
      const predictor = createPredictor(saved);
      const tiles = [map.slice(0, 4900), map.slice(4900)].map(
        (tile) => predictor.predict(rowsAt(tile)).predictions,
      );
      const chosen = [3, 800, 2449, 2450, 3333, 4899];
      const { predictions } = predictFrom(
        saved,
        rowsAt(chosen.flatMap((cell) => map.slice(2 * cell, 2 * cell + 2))),
      );
      for (const name of ["mean", "sd", "upper"]) {
        const all = [...tiles[0][name], ...tiles[1][name]];
        expect(
          largestGap(
            chosen.map((cell) => all[cell]),
            predictions[name],
          ),
          name,
        ).toBeLessThan(1e-7);
      }
    },
  );

  it("repeat the fit at its rows, with two fields and covariates far from their origin", async () => {
    const dataset = { ...data, covariates: covariatesAt(data.sites.values) };
    const fit = await fitDataset(dataset, {}, onMesh({ spacing: 0.8 }, [field(), field({ coarse: true })]));
    const { predictions } = predictFrom(reopened(fit), dataset);
    expect(largestGap(predictions.mean, fit.predictions.mean)).toBeLessThan(1e-7);
    expect(largestGap(predictions.sd, fit.predictions.sd)).toBeLessThan(1e-7);
  });

  it.each([
    ["fine", 0.35, 0.4],
    ["coarse", 1.2, 0.6],
  ])("are close to dense kriging between the nodes of a %s mesh and beyond it", async (_, spacing, range) => {
    const [count, noise] = [150, 0.1];
    const random = createRandom(4);
    const sites = Array.from({ length: 2 * count }, () => random.uniform());
    const wanted = [...grid(9), ...grid(9, -1.5, 2.5)];
    const between = (a, b) =>
      Matrix.from1DArray(
        a.length / 2,
        b.length / 2,
        Array.from({ length: (a.length * b.length) / 4 }, (_, k) => {
          const [i, j] = [Math.floor(k / (b.length / 2)), k % (b.length / 2)];
          return maternCovariance(Math.hypot(a[2 * i] - b[2 * j], a[2 * i + 1] - b[2 * j + 1]), {
            range,
            order: 1,
          });
        }),
      );
    const factor = new CholeskyDecomposition(between(sites, sites).add(Matrix.eye(count).mul(noise ** 2)));
    const values = factor.lowerTriangularMatrix.mmul(
      Matrix.columnVector(sites.slice(count).map(() => random.normal())),
    );
    const cross = between(sites, wanted);
    const gain = factor.solve(cross);
    const exactMean = gain.transpose().mmul(values).to1DArray();
    const exactSd = Matrix.mul(gain, cross)
      .sum("column")
      .map((explained) => Math.sqrt(1 - explained));

    const { smoothness: _s, ...scales } = withRange(range);
    const dataset = { ...at(sites), target: { name: "v", values: Float64Array.from(values.to1DArray()) } };
    const fit = await fitDataset(dataset, { ...scales, noise, mean: "zero" }, onMesh({ spacing }));
    const { predictions } = predictFrom(reopened(fit), at(wanted));
    // An error of a quarter of the exact sd adds 3% to the RMSE.
    expect(rootMeanSquare(exactSd.map((sd, i) => (predictions.mean[i] - exactMean[i]) / sd))).toBeLessThan(
      0.25,
    );
    const ratios = exactSd.map((sd, i) => predictions.sd[i] / sd);
    expect(Math.min(...ratios)).toBeGreaterThan(0.85);
    expect(Math.max(...ratios)).toBeLessThan(1.35);
  });

  it("have an sd that does not dip inside the large cells far from the data", async () => {
    const saved = reopened(await fitDataset(data, { ...withRange(3), noise: 0.1 }));
    const { sd } = predictFrom(
      saved,
      at(Array.from({ length: 200 }, (_, k) => [1.2 + k / 400, 0.4]).flat()),
    ).predictions;
    expect(sd.subarray(1).every((value, k) => value > sd[k])).toBe(true);
  });

  it("vary continuously, across cells and across the mesh's outline", async () => {
    const saved = reopened(await fitDataset(data, { ...withRange(0.8), noise: 0.1 }));
    const largestStep = (steps) => {
      const line = Array.from({ length: steps }, (_, k) => [-2 + (5 * k) / steps, 0.37]).flat();
      const { predictions } = predictFrom(saved, at(line));
      return ["mean", "sd"].map((name) =>
        largestGap(predictions[name].subarray(1), predictions[name].subarray(0, -1)),
      );
    };
    // A jump would not shrink with the steps.
    const [coarse, fine] = [largestStep(1000), largestStep(10_000)];
    for (const k of [0, 1]) expect(fine[k]).toBeLessThan(coarse[k] / 4);
  });

  it("repeat the fit at observed rows that lie between the nodes", async () => {
    // So many that the likelihood is bound to only some of them.
    const many = scattered(1400);
    const fit = await fitDataset(many, {}, onMesh({ maxNodes: 150 }));
    expect(fit.graph.nodes).toBeLessThanOrEqual(150);
    const observed = (values) => values.filter((_, row) => row % 5 !== 0);
    for (const { predictions } of [predictFrom(reopened(fit), many), fit.predict(many)]) {
      expect(largestGap(observed(predictions.mean), observed(fit.predictions.mean))).toBeLessThan(1e-7);
      expect(largestGap(observed(predictions.upper), observed(fit.predictions.upper))).toBeLessThan(1e-7);
    }
  });

  it.each([[{}], [{ k: 6 }]])(
    "are drawn with their mean and sd, and alike in any tile: %o",
    async (settings) => {
      const dataset = { ...data, covariates: covariatesAt(data.sites.values) };
      const predictor = createPredictor(reopened(await fitDataset(dataset, { smoothness: 2, ...settings })));
      const places = [0.5, 0.5, 0.2, 0.9, 1.4, 0.3, 9, 9];
      const rowsAt = (values) => ({ ...at(values), covariates: covariatesAt(values) });
      const count = 3000;
      const draws = predictor.draw(rowsAt(places), count, 7);
      const { predictions } = predictor.predict(rowsAt(places));
      predictions.sd.forEach((sd, row) => {
        const standardized = draws
          .slice(row * count, (row + 1) * count)
          .map((x) => (x - predictions.mean[row]) / sd);
        // Four standard errors each.
        expect(Math.abs(mean(standardized))).toBeLessThan(4 / Math.sqrt(count));
        expect(Math.abs(rootMeanSquare(standardized) - 1)).toBeLessThan(4 / Math.sqrt(2 * count));
      });
      expect(
        largestGap(predictor.draw(rowsAt(places.slice(4)), count, 7), draws.subarray(2 * count)),
      ).toBeLessThan(1e-9);
      expect(largestGap(predictor.draw(rowsAt(places), count, 8), draws)).toBeGreaterThan(1);
    },
  );

  it("are placed on a mesh of the whole globe, at the poles and on the date line too", async () => {
    const lonLat = scattered(250).sites.values.map((x, p) =>
      p % 2 ? (Math.asin(2 * x - 1) * 180) / Math.PI : 360 * x - 180,
    );
    const radians = Math.PI / 180;
    const truthAt = (values) =>
      new Float64Array(values.length / 2).map((_, i) => {
        const [longitude, latitude] = [radians * values[2 * i], radians * values[2 * i + 1]];
        return Math.cos(latitude) * Math.sin(longitude + 1) + Math.sin(latitude);
      });
    const dataset = { ...at(lonLat, "lonlat"), target: { name: "v", values: truthAt(lonLat) } };
    const saved = reopened(
      await fitDataset(dataset, { smoothness: 2, tau: 1e-8, amplitude: 3, noise: 0.01 }),
    );
    const wanted = [180, 10, -180, 10, 0, 90, 77, 90, 0, -90, 350, -30];
    const { mean } = predictFrom(saved, at(wanted, "lonlat")).predictions;
    expect(largestGap(mean, truthAt(wanted))).toBeLessThan(0.05);
    expect(largestGap([mean[0], mean[2]], [mean[1], mean[3]])).toBeLessThan(1e-9);
  });

  it("in another unit get a warning, which a corner of the region does not", async () => {
    const metres = { ...data, ...at(data.sites.values.map((x) => 1e5 * x)) };
    const saved = reopened(await fitDataset(metres, { smoothness: 2 }));
    expect(predictFrom(saved, at(grid(3, 0, 100))).warnings).toEqual([
      expect.stringMatching(/units may differ/),
    ]);
    expect(predictFrom(saved, at(grid(3, 0, 5000))).warnings).toEqual([]);
  });

  it("can be laid over the fitted sites, which come back in the coordinates that were given", async () => {
    const degrees = {
      ...data,
      ...at(
        data.sites.values.map((x, p) => (p % 2 ? 50 : -3) + 4 * x),
        "lonlat",
      ),
    };
    const fit = await fitDataset(
      degrees,
      {},
      onMesh({}, [field()], { anisotropy: [1.25, 0.75, 0.75, 1.25] }),
    );
    const sites = fittedSites(reopened(fit));
    expect(sites.kind).toBe("lonlat");
    expect(largestGap(sites.values.toSorted(), degrees.sites.values.toSorted())).toBeLessThan(1e-9);
  });
});

describe("within a boundary", () => {
  const ring = (...values) => Float64Array.from(values);
  const THICK = 1e-5;
  /** The unit square, with a wall at x = 0.5 from the bottom to the given height. */
  const walled = (top) => [
    [ring(0, 0, 0.5, 0, 0.5, top, 0.5 + THICK, top, 0.5 + THICK, 0, 1, 0, 1, 1, 0, 1)],
  ];

  it("nothing crosses a wall, by either field", async () => {
    const data = scattered(120);
    const boundary = [[ring(0, 0, 0.5, 0, 0.5, 1, 0, 1)], [ring(0.5 + THICK, 0, 1, 0, 1, 1, 0.5 + THICK, 1)]];
    const beside = at([0.1, 0.3, 0.5, 0.7, 0.9].flatMap((y) => [0.5 - THICK, y]));
    const westGiven = async (east) => {
      const values = data.target.values.map((value, row) =>
        data.sites.values[2 * row] > 0.5 ? east * value : value,
      );
      const fit = await fitDataset(
        { ...data, boundary, target: { name: "v", values } },
        { tau: 10, amplitude: 2, noise: 0.1, mean: "zero" },
        onMesh({}, [field(), field({ coarse: true })]),
      );
      return predictFrom(reopened(fit), beside).predictions.mean;
    };
    expect(largestGap(await westGiven(1), await westGiven(-50))).toBeLessThan(1e-9);
  });

  it("a step across a thin spit is kept by the default search, whose variance is levelled at its range", async () => {
    const data = scattered(150);
    const step = (x, y) => Math.sign(x - 0.5) * Math.max(0, 0.8 - y) * 3;
    const random = createRandom(2);
    const values = data.truth.map(
      (_, row) => step(...data.sites.values.subarray(2 * row)) + 0.1 * random.normal(),
    );
    const fit = await fitDataset(
      { ...data, boundary: walled(0.8), target: { name: "v", values } },
      { smoothness: 2 },
    );
    const { predictions } = predictFrom(reopened(fit), at([0.499, 0.2, 0.501, 0.2]));
    expect(largestGap(predictions.mean, [-1.8, 1.8])).toBeLessThan(0.3);
    expect(
      Math.abs(Math.log(fit.structure.fields[0].levelledAt / fit.variogram.parts[0].range)),
    ).toBeLessThan(0.2);
  });

  it.each([2, 3])(
    "the prior's sd is the same in an inlet, on a shore and in open water, at s = %d",
    async (smoothness) => {
      const boundary = [[ring(0, 0, 1, 0, 1, 0.49, 2, 0.49, 2, 0.5, 1, 0.5, 1, 1, 0, 1)]];
      const places = [0.5, 0.5, 0.001, 0.001, 0.5, 0.999, 1.02, 0.495, 1.5, 0.495, 1.999, 0.495];
      const sites = [...grid(10), ...places];
      const values = new Float64Array(sites.length / 2).map((_, row) => row % 2);
      const order = smoothness - 1;
      // So much noise leaves the prior. Reflection alone would raise the sd in the inlet sevenfold.
      const settings = {
        smoothness,
        tau: (8 * order) / 0.5 ** 2,
        amplitude: Math.sqrt(4 * Math.PI * order),
        noise: 1e3,
        mean: "zero",
      };
      const fit = await fitDataset({ ...at(sites), boundary, target: { name: "v", values } }, settings);
      for (const sd of predictFrom(reopened(fit), at(places)).predictions.sd)
        expect(Math.abs(sd - 1)).toBeLessThan(0.1);
    },
  );

  it("a new point outside is moved in, refused or left out", async () => {
    const saved = reopened(
      await fitDataset({ ...scattered(50), boundary: walled(0.5) }, { ...withRange(0.5), noise: 0.1 }),
    );
    const near = predictFrom(saved, at([1.01, 0.5, 1, 0.5]));
    expect(near.warnings).toEqual([expect.stringMatching(/row 1 .* outside the boundary/)]);
    expect(near.predictions.mean[0]).toBeCloseTo(near.predictions.mean[1], 1);
    expect(() => predictFrom(saved, at([0.3, 0.3, 1.5, 0.5]))).toThrow(failure("outside-boundary", /row 2/));
    const predictor = createPredictor(saved, { outside: "missing" });
    const rows = at([1.5, 0.5, 1, 0.5, 0.5 + THICK / 2, 0.2]);
    const { predictions, warnings } = predictor.predict(rows, { quantiles: [0.5] });
    for (const values of [predictions.upper, predictions.quantiles[0].values, predictor.draw(rows, 1)]) {
      expect(Array.from(values, Number.isNaN)).toEqual([true, false, true]);
    }
    expect([predictions.mean[1], warnings]).toEqual([expect.closeTo(near.predictions.mean[1], 9), []]);
  });
});
