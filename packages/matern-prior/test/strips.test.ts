import { checkComponent } from "@graph-matern/components";
import { logNormal } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { expect, test, vi } from "vitest";
import {
  lengthScaleField,
  maternComponent,
  maternPrior,
  priorSd,
  rescaleTarget,
  samplePrior,
} from "../src/index.js";
import { lengthScaleBasis } from "../src/length-scale.js";
import { covarianceErrorOfDraws, denseCovariance, randomLaplacian, worstError } from "./dense.js";

// The paths that only large graphs take, on small ones: every block is cut in three.
vi.mock("../../sparse-linalg/src/dense/strips.js", async (original) => {
  const { columnStrips } = await original();
  return { columnStrips: (_, columns) => columnStrips(1, columns, Math.ceil(0.4 * columns)) };
});

const { operator } = randomLaplacian(20);

function ring(size: number) {
  const source = Int32Array.from({ length: size }, (_, i) => i);
  return laplacian(edgeGraph({ size, source, target: source.map((i) => (i + 1) % size) }), unnormalized());
}

test("sds and draws have the dense covariance", () => {
  const options = { smoothness: 3, tau: 0.5, amplitude: 2, dimension: 2 };
  const dense = denseCovariance(operator, options);
  const prior = maternPrior(operator, options);
  expect(worstError(priorSd(prior), dense.diag().map(Math.sqrt))).toBeLessThan(1e-9);
  const draws = samplePrior(prior, { draws: 2000 });
  expect(covarianceErrorOfDraws(draws, dense)).toBeLessThan(4.5);
  // Strips that were added on top of one another would keep that covariance, and leave columns empty.
  expect(draws.includes(0)).toBe(false);
});

test("a dense covariance that is solved for again has the right gradient", () => {
  const prior = maternPrior(operator, {
    smoothness: logNormal(1.5, 0.1),
    tau: lengthScaleField({ modes: 2 }),
  });
  expect(checkComponent(maternComponent(prior.fields[0]))).toEqual([]);
});

test("a long ring is rescaled by a sample of its nodes", () => {
  const size = 2100;
  const amplitude = Float64Array.from({ length: size }, (_, i) => 1 + i / size);
  const prior = maternPrior(ring(size), { smoothness: 1, tau: 1, amplitude, dimension: 2 });
  // On a long ring (1 + L)⁻¹ has the diagonal 1/√5, and the amplitude's mean square is 7/3.
  expect(rescaleTarget(prior, Float64Array.of(-1, 1)).factor ** 2).toBeCloseTo(7 / 3 / Math.sqrt(5), 2);
});

test("modes that are interpolated from a coarser ring span the same waves", () => {
  const rowIndex = Array.from({ length: 120 }, (_, at) => at >> 1);
  const columnIndex = rowIndex.map((i, at) => ((i + (at % 2)) >> 1) % 30);
  const projection = cscFromTriplets({
    rows: 60,
    columns: 30,
    rowIndex,
    columnIndex,
    values: rowIndex.map(() => 0.5),
  });
  const field = lengthScaleField({ modes: 3, deviation: 1, laplacian: ring(30), projection });
  const basis = lengthScaleBasis(field, ring(60), 1, {});
  // The constant has weight 1, and the sine and the cosine 1/5 each, since ν is a quarter of their eigenvalue.
  const covariance = (i: number): number =>
    [0, 1, 2].reduce((sum, k) => sum + basis[k] * basis[3 * i + k], 0);
  const want = (i: number): number => (25 + 2 * Math.cos((2 * Math.PI * i) / 60)) / 27;
  const nodes = Array.from({ length: 60 }, (_, i) => i);
  expect(worstError(nodes.map(covariance), nodes.map(want))).toBeLessThan(1e-3);
  expect(() => lengthScaleBasis({ ...field, laplacian: ring(20) }, ring(60), 1, {})).toThrow(/30 columns/);
});
