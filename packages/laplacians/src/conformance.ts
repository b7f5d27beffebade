import { createRandom } from "@graph-matern/core";
import {
  epsilonGraph,
  euclideanPoints,
  type Graph,
  knnGraph,
  type Points,
  selectPoints,
} from "@graph-matern/graphs";
import { laplacian } from "./laplacian.js";
import type { Normalization } from "./normalizations.js";

const builders: Record<string, (points: Points) => Graph> = {
  "a k-NN graph": (points) => knnGraph(points, { k: 4 }),
  "a graph with isolated nodes": (points) => epsilonGraph(points, { radius: 0.1 }),
};

function problemOn(normalization: Normalization, build: (points: Points) => Graph): string | undefined {
  const random = createRandom(0);
  const points = euclideanPoints(
    new Float64Array(100).map(() => random.uniform()),
    2,
  );
  const graph = build(points);
  const numbers = (): number[] => [...graph.weights.values, ...(graph.volumes ?? [])];
  const before = numbers();
  const first = laplacian(graph, normalization);
  if (numbers().some((value, p) => value !== before[p])) return "it changes the graph";

  const order = random.permutation(points.count);
  const second = laplacian(build(selectPoints(points, order)), normalization);
  const moved = (["operatorScale", "fieldScale"] as const).some((scale) =>
    order.some((node, i) => Math.abs(second[scale][i] / first[scale][node] - 1) > 1e-9),
  );
  return moved ? "its scales depend on the order of the nodes, or on chance" : undefined;
}

/** What is wrong with a normalization, found by building Laplacians with it. Empty if nothing is. */
export function checkNormalization(normalization: Normalization): string[] {
  if (typeof normalization?.scales !== "function") return ["A normalization needs a scales function."];
  const named = typeof normalization.name === "string" && normalization.name !== "";
  const problems = named ? [] : ["A normalization needs a name."];
  for (const [graph, build] of Object.entries(builders)) {
    try {
      const problem = problemOn(normalization, build);
      if (problem) problems.push(`On ${graph}, ${problem}.`);
    } catch (error) {
      problems.push(`On ${graph}: ${error instanceof Error ? error.message : error}`);
    }
  }
  return problems;
}
