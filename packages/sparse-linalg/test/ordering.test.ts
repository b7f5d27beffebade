import { createRandom } from "@graph-matern/core";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { analyze, type CscMatrix, fillReducingOrder, multiply } from "../src/index.js";
import { adjacencyOf, allNodes } from "../src/ordering/adjacency.js";
import { minimumDegree, QuotientGraph } from "../src/ordering/minimum-degree.js";
import { nestedDissection } from "../src/ordering/nested-dissection.js";
import { minimumVertexCut, SEPARATOR, TOUCHES_SINK, TOUCHES_SOURCE } from "../src/ordering/vertex-cut.js";
import { gridEdges, laplacianOf, radiusEdges, uniformPoints, type WeightedEdge } from "./laplacians.js";
import { dominantMatrix, randomEdges } from "./matrices.js";

const isPermutation = (order: Int32Array, size: number) =>
  order.length === size && order.toSorted().every((v, k) => v === k);
const squared = (matrix: CscMatrix) => multiply(matrix, matrix);

it("orders by minimum degree as before when its counters start over, as they do on huge graphs", () => {
  const graph = adjacencyOf(squared(laplacianOf(400, radiusEdges(uniformPoints(400, 2, 1), 2, 0.1))));
  const late = Object.assign(new QuotientGraph(graph, 400), { stamp: 2 ** 30 - 1000, visit: 2 ** 30 - 20 });
  expect(late.eliminateAll()).toEqual(minimumDegree(graph));
  expect(Math.max(late.stamp, late.visit)).toBeLessThan(2 ** 29);
});

describe("minimumVertexCut", () => {
  it("is as small as the best of all subsets", () => {
    const size = 10;
    const terminals = fc.array(fc.constantFrom(0, 0, TOUCHES_SOURCE, TOUCHES_SINK), {
      minLength: size,
      maxLength: size,
    });
    const property = fc.property(
      terminals,
      fc.integer({ min: 5, max: 25 }),
      fc.nat(),
      (terminal, count, seed) => {
        const { columnStart: start, rowIndex: neighbours } = dominantMatrix(
          size,
          randomEdges(size, count, seed),
          1,
        );
        const separates = (removed: number[]) => {
          const reached = new Set(
            allNodes(size).filter((v) => terminal[v] === TOUCHES_SOURCE && !removed.includes(v)),
          );
          for (const v of reached) {
            for (const u of neighbours.subarray(start[v], start[v + 1]))
              if (!removed.includes(u)) reached.add(u);
          }
          return [...reached].every((v) => terminal[v] !== TOUCHES_SINK);
        };
        const nodes = [...allNodes(size)];
        const subsets = Array.from({ length: 2 ** size }, (_, bits) => nodes.filter((v) => (bits >> v) & 1));
        const side = minimumVertexCut({ size, start, neighbours, terminal: Uint8Array.from(terminal) });
        const cut = nodes.filter((v) => side[v] === SEPARATOR);
        expect(separates(cut)).toBe(true);
        expect(subsets.some((subset) => subset.length < cut.length && separates(subset))).toBe(false);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe("nestedDissection", () => {
  it("orders any graph, whatever its coordinates", () => {
    const cases = fc.tuple(
      fc.integer({ min: 1001, max: 4000 }),
      fc.constantFrom(0, 0.4, 1, 5, 40),
      fc.constantFrom(0, 1, Number.NaN, undefined),
      fc.nat(),
    );
    const property = fc.property(cases, ([size, degree, scale, seed]) => {
      const graph = adjacencyOf(laplacianOf(size, randomEdges(size, degree * size, seed)));
      const values = uniformPoints(size, 2, seed).map((x) => x * (scale ?? 1));
      const { order } = nestedDissection(graph, scale === undefined ? undefined : { dimension: 2, values });
      expect(isPermutation(order, size)).toBe(true);
    });
    fc.assert(property, { seed: 2, numRuns: 25 });
  });

  it("keeps a large grid within George's bound, and knows its own cost", () => {
    const side = 240;
    const matrix = laplacianOf(side * side, gridEdges([side, side]));
    const { order, work } = nestedDissection(adjacencyOf(matrix));
    const { nonzeros, flops } = analyze(matrix, { order });
    expect(nonzeros).toBeLessThan(7.75 * side * side * Math.log2(side));
    expect(work / flops).toBeCloseTo(1, 1);
  });
});

describe("nestedDissection of wide neighbourhoods", () => {
  it("needs no minimum degree to come within a fifth of it, and knows its own cost", () => {
    const matrix = laplacianOf(4000, radiusEdges(uniformPoints(4000, 2, 7), 2, 0.1));
    const graph = adjacencyOf(matrix);
    const { order, work } = nestedDissection(graph);
    const { flops } = analyze(matrix, { order });
    expect(flops).toBeLessThan(1.2 * minimumDegree(graph).work);
    expect(work / flops).toBeCloseTo(1, 1);
  });
});

describe("fillReducingOrder", () => {
  it("leaves a forest without fill", () => {
    const random = createRandom(3);
    const edges = Array.from({ length: 4000 }, (_, k): [number, number] => [k + 5, random.integer(k + 5)]);
    expect(analyze(dominantMatrix(4005, edges, 1)).nonzeros).toBe(4005 + 4000);
  });

  it("needs far less work than minimum degree for points in space, with or without their coordinates", () => {
    const values = uniformPoints(8000, 3, 4);
    const matrix = squared(laplacianOf(8000, radiusEdges(values, 3, 0.07)));
    const greedy = analyze(matrix, { order: minimumDegree(adjacencyOf(matrix)).order }).flops;
    expect(analyze(matrix).flops).toBeLessThan(0.7 * greedy);
    expect(analyze(matrix, { coordinates: { dimension: 3, values } }).flops).toBeLessThan(0.7 * greedy);
  });

  it("keeps minimum degree for a network with hubs", () => {
    const random = createRandom(5);
    const edges = Array.from({ length: 24000 }, (_, k): [number, number] => [
      k >> 2,
      Math.floor((k >> 2) * random.uniform() ** 1.5),
    ]);
    const matrix = dominantMatrix(6000, edges, 1);
    const { order } = nestedDissection(adjacencyOf(matrix));
    expect(analyze(matrix).flops).toBeLessThan(analyze(matrix, { order }).flops);
  });

  it("puts a dense row last", () => {
    const hub = Array.from({ length: 8000 }, (_, k): WeightedEdge => [7, k]);
    const coordinates = { dimension: 1, values: uniformPoints(8000, 1, 6) };
    const order = fillReducingOrder(laplacianOf(8000, [...gridEdges([20, 20, 20]), ...hub]), { coordinates });
    expect(isPermutation(order, 8000)).toBe(true);
    expect(order.at(-1)).toBe(7);
  });

  it("takes an empty matrix, and refuses a wrong shape or an aborted signal", () => {
    const path = laplacianOf(3, gridEdges([3]));
    expect(fillReducingOrder(laplacianOf(0, []))).toHaveLength(0);
    expect(() => fillReducingOrder({ ...path, rows: 4 })).toThrow(/square/);
    expect(() =>
      fillReducingOrder(path, { coordinates: { dimension: 2, values: new Float64Array(3) } }),
    ).toThrow(/coordinates/);
    expect(() => fillReducingOrder(path, { signal: AbortSignal.abort() })).toThrow(/abort/);
  });
});
