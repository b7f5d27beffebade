import { checkpoint, InputError, type RunOptions } from "@graph-matern/core";
import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import type { Prior } from "@graph-matern/matern-prior";
import { otherNodes } from "../data/arrays.js";
import type { PointSites } from "../data/dataset.js";
import type { Layout, Stencil } from "../domain/layout.js";
import { pointsOf } from "../domain/layout.js";
import { distanceBetween, extentOf } from "../domain/length-scale.js";
import type { SavedFit } from "../saved/saved-fit.js";
import { type LocalCovariance, localLength, measureCovariance } from "./local-covariance.js";

const STENCIL_SIZE = 12;
/** A node whose variance, given the nearer ones, is below this share of the prior's has nothing to add. */
const NEGLIGIBLE = 1e-12;

export const onNode = (node: number): Stencil => ({ nodes: [node], weights: [1] });

/** Simple kriging of point `i` of `queries` from the nodes, nearest first, by a Cholesky factor that skips twins. */
function krige(
  space: Points,
  nodes: Int32Array,
  queries: Points,
  i: number,
  fields: readonly LocalCovariance[],
): Stencil {
  const variance = fields.reduce((sum, { sd }) => sum + sd * sd, 0);
  const correlation = (distance: number): number =>
    fields.reduce(
      (sum, { sd, length, power }) => sum + sd * sd * Math.exp(-((distance / length) ** power)),
      0,
    ) / variance;
  const size = nodes.length;
  const lower = new Float64Array(size * size);
  const weights = new Float64Array(size);
  let unexplained = 1;
  for (let a = 0; a < size; a++) {
    let pivot = 1;
    let reach = correlation(distanceBetween(space, nodes[a], queries, i));
    for (let b = 0; b < a; b++) {
      if (lower[b * size + b] === 0) continue;
      let entry = correlation(distanceBetween(space, nodes[a], space, nodes[b]));
      for (let c = 0; c < b; c++) entry -= lower[a * size + c] * lower[b * size + c];
      entry /= lower[b * size + b];
      lower[a * size + b] = entry;
      pivot -= entry * entry;
      reach -= entry * weights[b];
    }
    if (!(pivot > NEGLIGIBLE)) continue;
    lower[a * size + a] = Math.sqrt(pivot);
    weights[a] = reach / lower[a * size + a];
    unexplained -= weights[a] ** 2;
  }
  for (let a = size - 1; a >= 0; a--) {
    if (lower[a * size + a] === 0) continue;
    for (let b = a + 1; b < size; b++) weights[a] -= lower[b * size + a] * weights[b];
    weights[a] /= lower[a * size + a];
  }
  return { nodes, weights, variance: Math.max(0, unexplained) * variance };
}

/**
 * The sites, and the auxiliary nodes that lie within two length scales of another node. A node in a coarser
 * part of a mesh stands for an average over its cell, which varies far less than the field at a point.
 */
function usableNodes({ fields, size }: Prior, points: Points, auxiliary: Int32Array): Int32Array {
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
    size,
  );
}

function farWarning(far: number, count: number): string {
  const share =
    far === count
      ? "All the new points are"
      : `${far} of the ${count} new points ${far === 1 ? "is" : "are"}`;
  return (
    `${share} far from the data, where predictions fall back to the mean and to the prior's uncertainty. ` +
    "Their units, or the order of their coordinates, may differ from those of the fit."
  );
}

function requireAlike(saved: SavedFit, layout: Layout, sites: PointSites): void {
  const { dimension } = layout.points;
  const onGlobe = (kind: string): boolean => kind === "lonlat";
  if (onGlobe(sites.kind) === onGlobe(saved.sites) && (onGlobe(sites.kind) || sites.dimension === dimension))
    return;
  const words = (kind: string, count: number): string =>
    onGlobe(kind) ? "longitude and latitude" : `${count} coordinates`;
  throw new InputError(
    "points-mismatch",
    `The fit has ${words(saved.sites, dimension)}, but the new points have ${words(sites.kind, sites.dimension)}.`,
    { remedy: "Give the new points the same coordinates." },
  );
}

/** How each new point reads the nodes. A point's stencil does not depend on the other new points. */
export function placePoints(
  saved: SavedFit & { readonly layout: Layout },
  prior: Prior,
  sites: PointSites,
  run: RunOptions,
): { stencils: Stencil[]; warnings: string[] } {
  const { layout, auxiliary } = saved;
  requireAlike(saved, layout, sites);
  const points = pointsOf(sites, layout);

  const space = cartesianPoints(layout.points);
  const queries = cartesianPoints(points);
  const usable = usableNodes(prior, layout.points, auxiliary);
  const search = { ...run, k: STENCIL_SIZE, queries };
  const { start, index, distance } = nearestNeighbors(selectPoints(space, usable), search);
  let measured: ReturnType<typeof measureCovariance>[] | undefined;
  const stencils = Array.from({ length: points.count }, (_, i): Stencil => {
    if (i % 4096 === 0) checkpoint(run, "Placing the new points", i, points.count);
    const nodes = index
      .slice(start[i], Math.min(start[i + 1], start[i] + 2 * STENCIL_SIZE))
      .map((at) => usable[at]);
    if (distance[start[i]] === 0) return onNode(nodes[0]);
    measured ??= prior.fields.map((field) =>
      measureCovariance(field, layout.points, saved.observations.nodes, run),
    );
    return krige(
      space,
      nodes,
      queries,
      i,
      measured.map((around) => around(nodes)),
    );
  });

  const data = selectPoints(space, otherNodes(auxiliary, prior.size));
  const nearest =
    usable.length === data.count ? { start, distance } : nearestNeighbors(data, { ...search, k: 1 });
  const extent = extentOf(data);
  const far = nearest.start.subarray(0, points.count).filter((at) => nearest.distance[at] > extent).length;
  return { stencils, warnings: far > 0 ? [farWarning(far, points.count)] : [] };
}
