import { formatCsv, formatEdgeList, formatMatrixMarket, type Table } from "@graph-matern/io/portable";
import { describeGraph, type GraphDescription } from "@graph-matern/models";
import { counted, rounded } from "../flags/words.js";
import { readInput } from "../input/input.js";
import { describeGeometry, listed } from "../output/describe.js";
import type { Outcome, Run } from "../run.js";

function spreadOf(values: ArrayLike<number>): Record<"least" | "median" | "mean" | "greatest", number> {
  const sorted = Float64Array.from(values).sort();
  const mean = sorted.reduce((a, b) => a + b) / sorted.length;
  return { least: sorted[0], median: sorted[sorted.length >> 1], mean, greatest: sorted[sorted.length - 1] };
}

/** A node takes the id of its first row. One that holds no row, as on a mesh, takes its number. */
function nodeNames({ nodes, nodeOfRow }: GraphDescription, ids: readonly string[]): string[] {
  const names = Array.from({ length: nodes }, (_, node) => `node ${node + 1}`);
  for (let row = ids.length - 1; row >= 0; row--) names[nodeOfRow[row]] = ids[row];
  return names;
}

const someOf = (values: ArrayLike<number>): string => listed(Array.from(values, rounded));

export async function graphOutcome(table: Table, run: Run): Promise<Outcome> {
  const { flags, registry, onProgress } = run;
  const { ids, dataset, settings, warnings } = await readInput(table, run);
  const { seed: _seed, ...geometry } = settings;
  const graph = await describeGraph(dataset, geometry, {
    registry,
    onProgress,
    eigenvalues: flags.eigenvalues,
  });
  const { nodes, edges, components, weights, nodeOfRow, eigenvalues, effectiveDimension, factorNonzeros } =
    graph;
  const counts = weights.columnStart.subarray(1).map((end, node) => end - weights.columnStart[node]);
  const neighbors = spreadOf(counts);
  const isolatedNodes = counts.filter((count) => count === 0).length;
  const fill = factorNonzeros / (nodes + edges);
  const atRows = (values: ArrayLike<number>, shift = 0): Float64Array =>
    Float64Array.from(nodeOfRow, (node) => values[node] + shift);
  const rows = [
    { name: "id", values: ids },
    { name: "node", values: nodeOfRow.map((node) => node + 1) },
    { name: "component", values: atRows(graph.componentOfNode, 1) },
    { name: "neighbors", values: atRows(counts) },
    { name: "degree", values: atRows(graph.degrees) },
  ];
  return {
    summary: {
      rows: table.rowCount,
      nodes,
      edges,
      components,
      componentSizes: graph.componentSizes.subarray(0, 100),
      isolatedNodes,
      neighbors,
      degrees: spreadOf(graph.degrees),
      neighborRecall: graph.neighborRecall,
      factorNonzeros,
      fill,
      eigenvalues,
      effectiveDimension,
      model: graph.geometry,
    },
    warnings: [...warnings, ...graph.warnings],
    files: {
      "nodes.csv": formatCsv(rows),
      "edges.csv": formatEdgeList(weights, nodeNames(graph, ids)),
      "graph.mtx": formatMatrixMarket(weights),
    },
    headline: `Built the graph of ${counted(table.rowCount, "row")}.`,
    lines: [
      ["graph", describeGeometry(graph.geometry, graph)],
      [
        "components",
        components > 1 ? `of ${someOf(graph.componentSizes)} nodes; ${isolatedNodes} isolated` : "one",
      ],
      [
        "neighbours",
        `${neighbors.least} to ${neighbors.greatest} a node, ${rounded(neighbors.mean)} on average`,
      ],
      [
        "fill",
        `${counted(factorNonzeros, "entry", "entries")} in the Cholesky factor, ${rounded(fill)} times the matrix's`,
      ],
      [
        "eigenvalues",
        [components > 1 ? `0 (${components} times)` : "0", someOf(eigenvalues.subarray(components))]
          .filter(Boolean)
          .join(", "),
      ],
      ["effective dimension", String(effectiveDimension)],
    ],
  };
}
