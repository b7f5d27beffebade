import { checkpoint, type RunOptions } from "@graph-matern/core";
import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import type { MaternField } from "@graph-matern/matern-prior";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { joinArrays, otherNodes } from "../data/arrays.js";
import type { PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";
import { distanceBetween } from "../domain/length-scale.js";
import { type Isotropic, Kriging } from "./kriging.js";
import { type LocalCovariance, localLength, measureCovariance } from "./local-covariance.js";
import type { FitWithPoints, OnNodes } from "./on-nodes.js";

/** The field at a point is Σ weights · field[nodes], plus an independent residual with the given variance. */
interface Stencil {
  readonly nodes: Int32Array;
  readonly weights: Float64Array;
  readonly variance: number;
}

/** Ties for the last place may double it. */
const STENCIL_SIZE = 12;

function sumOf(fields: readonly LocalCovariance[]): Isotropic {
  return {
    covariance: (distance) =>
      fields.reduce(
        (sum, { sd, length, power }) => sum + sd * sd * Math.exp(-((distance / length) ** power)),
        0,
      ),
  };
}

/**
 * The sites, and the auxiliary nodes that lie within two length scales of another node. A node in a coarser
 * part of a mesh stands for an average over its cell, which varies far less than the field at a point.
 */
function usableNodes(fields: readonly MaternField[], points: Points, auxiliary: Int32Array): Int32Array {
  const fine = fields.filter(({ projection }) => !projection);
  const lengths = fine.map((field) => localLength(field, points));
  const resolves = (node: number): boolean =>
    fine.every(({ laplacian: { graph } }, f) => {
      const { columnStart, rowIndex } = graph.weights;
      const neighbors = rowIndex.subarray(columnStart[node], columnStart[node + 1]);
      return neighbors.some((other) => distanceBetween(points, node, points, other) <= 2 * lengths[f](node));
    });
  return otherNodes(
    auxiliary.filter((node) => !resolves(node)),
    points.count,
  );
}

function placed(stencils: readonly Stencil[], nodeCount: number): OnNodes {
  const projection = cscFromTriplets({
    rows: stencils.length,
    columns: nodeCount,
    rowIndex: Int32Array.from(joinArrays(stencils.map(({ nodes }, row) => nodes.map(() => row)))),
    columnIndex: Int32Array.from(joinArrays(stencils.map(({ nodes }) => nodes))),
    values: joinArrays(stencils.map(({ weights }) => weights)),
  });
  return { projection, variances: Float64Array.from(stencils, ({ variance }) => variance) };
}

/** Places each new point by kriging from its nearest nodes, for a graph that has no cells. */
export function stencilPlacer(
  { layout, auxiliary, observations }: FitWithPoints,
  fields: readonly MaternField[],
  run: RunOptions,
): (sites: PointSites) => OnNodes {
  const space = cartesianPoints(layout.points);
  const usable = usableNodes(fields, layout.points, auxiliary);
  const usablePoints = selectPoints(space, usable);
  const surroundings = { points: layout.points, candidates: observations.nodes };
  const kriging = new Kriging(space, 2 * STENCIL_SIZE);
  let measured: ReturnType<typeof measureCovariance>[] | undefined;
  return (sites) => {
    const queries = cartesianPoints(pointsOf(sites, layout));
    const { start, index, distance } = nearestNeighbors(usablePoints, { ...run, k: STENCIL_SIZE, queries });
    const stencils = Array.from({ length: queries.count }, (_, i): Stencil => {
      if (i % 4096 === 0) checkpoint(run, "Placing the new points", i, queries.count);
      const nodes = index
        .slice(start[i], Math.min(start[i + 1], start[i] + 2 * STENCIL_SIZE))
        .map((at) => usable[at]);
      if (distance[start[i]] === 0)
        return { nodes: nodes.subarray(0, 1), weights: Float64Array.of(1), variance: 0 };
      measured ??= fields.map((field) => measureCovariance(field, surroundings, run));
      const variance = kriging.solve(nodes, queries, i, sumOf(measured.map((around) => around(nodes))));
      return { nodes, weights: kriging.weights.slice(0, nodes.length), variance };
    });
    return placed(stencils, space.count);
  };
}
