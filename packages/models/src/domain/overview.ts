import { NumericalError, type RunOptions } from "@graph-matern/core";
import { connectedComponents, degrees } from "@graph-matern/graphs";
import { laplacian, symmetric } from "@graph-matern/laplacians";
import {
  type CscMatrix,
  lowestEigenpairs,
  principalSubmatrix,
  selectRows,
} from "@graph-matern/sparse-linalg";
import type { Domain } from "./domain.js";

export interface GraphSize {
  readonly nodes: number;
  readonly edges: number;
  readonly components: number;
  /** The estimated share of the true neighbours that were found, where the search was approximate. */
  readonly neighborRecall?: number;
}

/** A picture of a graph that has no coordinates. */
export interface SpectralLayout {
  /** rows × 2; NaN outside the largest component. */
  readonly positions: Float64Array;
  /** Where every row is a node of its own. */
  readonly weights?: CscMatrix;
}

const MOST_DRAWN_NODES = 200_000;

/** Rows that no path joins to an observation get nothing from the field. */
export function unreachedWarnings({ laplacian, rows }: Domain, values: Float64Array): string[] {
  const { count, componentOfNode } = connectedComponents(laplacian.graph);
  const reached = new Uint8Array(count);
  rows.nodes.forEach((node, row) => {
    if (!Number.isNaN(values[row])) reached[componentOfNode[node]] = 1;
  });
  const alone = rows.nodes.reduce((sum, node) => sum + 1 - reached[componentOfNode[node]], 0);
  if (alone === 0) return [];
  const subject = alone === 1 ? "One row lies in a part" : `${alone} rows lie in parts`;
  return [
    `${subject} of the graph without any observation, where predictions are the mean with the prior's uncertainty.`,
  ];
}

export function graphSize({ laplacian: { graph }, neighborRecall, kind }: Domain): GraphSize {
  const { size: nodes, weights } = graph;
  return {
    nodes,
    edges: weights.columnStart[nodes] / 2,
    // Without a graph, the prior joins every pair of points.
    components: kind === "none" ? 1 : connectedComponents(graph).count,
    neighborRecall,
  };
}

/** The two slowest modes of the random walk on the largest component. */
export function spectralLayout(domain: Domain, run: RunOptions): SpectralLayout | undefined {
  const whole = domain.laplacian.graph;
  const { sizes, componentOfNode } = connectedComponents(whole);
  if (sizes[0] < 3 || sizes[0] > MOST_DRAWN_NODES) return undefined;
  const nodes = Int32Array.from(componentOfNode.keys()).filter((node) => componentOfNode[node] === 0);
  const graph = { size: nodes.length, weights: principalSubmatrix(whole.weights, nodes) };
  let vectors: Float64Array;
  try {
    ({ vectors } = lowestEigenpairs(laplacian(graph, symmetric()).matrix, {
      ...run,
      count: 3,
      tolerance: 1e-4,
    }));
  } catch (error) {
    // A picture is not worth a fit.
    if (error instanceof NumericalError) return undefined;
    throw error;
  }
  const positions = new Float64Array(2 * whole.size).fill(Number.NaN);
  degrees(graph).forEach((degree, j) => {
    for (const axis of [0, 1]) positions[2 * nodes[j] + axis] = vectors[3 * j + 1 + axis] / Math.sqrt(degree);
  });
  const { rows } = domain;
  const ownNodes = rows.nodes.length === whole.size && rows.nodes.every((node, row) => node === row);
  return { positions: selectRows(positions, rows.nodes, 2), weights: ownNodes ? whole.weights : undefined };
}
