import { checkComponent } from "@graph-matern/components";
import { logNormal } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, randomWalk, unnormalized } from "@graph-matern/laplacians";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { maternComponent, maternPrior, priorSd } from "../src/index.js";
import { denseCovariance, worstError } from "./dense.js";

/** A square lattice, then an isolated node, then a chain of three. */
function archipelago(side: number, normalization = unnormalized()) {
  const main = side * side;
  const edges = [
    [main + 1, main + 2],
    [main + 2, main + 3],
  ];
  for (let i = 0; i < main; i++) {
    if ((i + 1) % side > 0) edges.push([i, i + 1]);
    if (i + side < main) edges.push([i, i + side]);
  }
  const [source, target] = [0, 1].map((end) => Int32Array.from(edges, (edge) => edge[end]));
  return laplacian(edgeGraph({ size: main + 4, source, target }), normalization);
}

test.each([
  [4, 2, 0.01, unnormalized(), 1e-6],
  // Beyond 16 nodes most eigenvalues are interpolated, which a lattice's follow to about a tenth.
  [10, 2, 1e-4, unnormalized(), 0.1],
  [10, 1, 0.1, unnormalized(), 0.1],
  [10, 2, 3, unnormalized(), 0.1],
  [10, 3, 0.05, randomWalk(), 0.1],
])(
  "beside a lattice of side %i, at s = %i and τ = %f, islands vary as it does about its level",
  (side, smoothness, tau, normalization, allowed) => {
    const operator = archipelago(side, normalization);
    const main = side * side;
    const formula = denseCovariance(operator, { smoothness, tau, amplitude: 2 });
    const level = denseCovariance(archipelago(side, normalization), {
      smoothness,
      tau,
      amplitude: 2,
      modes: 3,
    });
    const want =
      Matrix.sub(formula, level)
        .subMatrix(0, main - 1, 0, main - 1)
        .trace() / main;

    const learned = maternPrior(operator, { smoothness, tau, dimension: 2 });
    const sd = priorSd(learned, { hyperparameters: { amplitude: 2 } });
    const sds = formula.diag().map(Math.sqrt);
    expect(worstError(sd.subarray(0, main), sds.slice(0, main), sds)).toBeLessThan(1e-6);
    expect(Math.abs(sd[main] ** 2 / want - 1)).toBeLessThan(allowed);
    expect(Math.hypot(...sd.subarray(main + 1)) / Math.sqrt(3)).toBeCloseTo(sd[main], 6);
    const given = maternPrior(operator, { smoothness, tau, amplitude: 2, dimension: 2 });
    expect(worstError(priorSd(given), sds, sds)).toBeLessThan(1e-6);
  },
);

test("the islands' amplitudes move with τ, κ and s in the derivatives", () => {
  const prior = maternPrior(archipelago(5), {
    smoothness: logNormal(1.5, 0.1),
    kappa: logNormal(1, 1),
    dimension: 2,
  });
  expect(checkComponent(maternComponent(prior.fields[0]))).toEqual([]);
});
