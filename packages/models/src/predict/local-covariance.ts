import type { RunOptions } from "@graph-matern/core";
import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import {
  applyCovariance,
  type LocalValue,
  type MaternField,
  type Prior,
  priorSd,
} from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { average, typicalValue } from "../data/arrays.js";
import { diffusivity, distanceBetween } from "../domain/length-scale.js";

/** Around some nodes, a field's covariance at distance d is about sd² · exp(−(d/length)^power). */
export interface LocalCovariance {
  readonly sd: number;
  readonly length: number;
  readonly power: number;
}

/** The neighbours, by rank, at which each probe's correlation is measured. */
const RANKS = [1, 2, 3, 5, 8, 12];
const CLUSTER_SIZE = Math.max(...RANKS) + 1;
const LEAST_CORRELATION = 0.01;
/** Below 2, the covariance is positive definite in any dimension. */
const GREATEST_POWER = 1.9;
const LEAST_POWER = 0.3;
/** Among many coordinates a dozen nodes do not surround a point, and a smooth covariance would extrapolate wildly. */
const GREATEST_POWER_OF_FEATURES = 1.4;

export const valueAt = (value: LocalValue | undefined, node: number): number =>
  value instanceof Float64Array ? value[node] : (value as number);

/** A field's length scale at each node, in the units of the points; 0 at an isolated node. */
export function localLength(
  { laplacian, dimension, kappa, tau }: MaternField,
  points: Points,
): (node: number) => number {
  const spread = diffusivity(laplacian, points, dimension);
  const known = new Float64Array(laplacian.size).fill(-1);
  return (node) => {
    if (known[node] < 0) known[node] = Math.sqrt((spread(node) * valueAt(kappa, node)) / valueAt(tau, node));
    return known[node];
  };
}

type Shape = (nodes: Int32Array) => { readonly logLength: number; readonly logSd: number };

/** How length and sd vary from place to place, up to factors. A field with nodes of its own counts as even. */
function shapeOf(field: MaternField, points: Points): Shape {
  if (field.projection) return () => ({ logLength: 0, logSd: 0 });
  const lengthAt = localLength(field, points);
  const typical = typicalValue(points.count, lengthAt) ?? 1;
  return (nodes) => {
    let [logLength, logSd] = [0, 0];
    for (const node of nodes) {
      logLength += Math.log(lengthAt(node) || typical) / nodes.length;
      logSd += Math.log(valueAt(field.amplitude, node)) / nodes.length;
    }
    return { logLength, logSd };
  };
}

/** The line y = power · (x − logFactor), with its slope drawn towards 1 where x hardly varies. */
function fitLine(
  x: readonly number[],
  y: readonly number[],
  greatest: number,
): { power: number; logFactor: number } {
  if (x.length === 0) return { power: 1, logFactor: 0 };
  const [meanX, meanY] = [average(x), average(y)];
  const ridge = 0.01;
  const covariance = average(x.map((value, i) => (value - meanX) * (y[i] - meanY)));
  const variance = average(x.map((value) => (value - meanX) ** 2));
  const power = Math.min(greatest, Math.max(LEAST_POWER, (covariance + ridge) / (variance + ridge)));
  return { power, logFactor: meanX - meanY / power };
}

export interface Surroundings {
  readonly points: Points;
  /** The nodes around which to measure. */
  readonly candidates: Int32Array;
  /** The graph's weights, where nodes can be near each other with a barrier between them. */
  readonly links?: CscMatrix;
}

/** The nearest nodes among those that a few links lead to. */
function linkedCluster(probe: number, space: Points, { columnStart, rowIndex }: CscMatrix): Int32Array {
  const reached = new Set([probe]);
  for (const node of reached) {
    if (reached.size > 2 * CLUSTER_SIZE) break;
    for (let p = columnStart[node]; p < columnStart[node + 1]; p++) reached.add(rowIndex[p]);
  }
  const distance = (node: number): number => distanceBetween(space, probe, space, node);
  return Int32Array.from(reached)
    .sort((a, b) => distance(a) - distance(b))
    .subarray(0, CLUSTER_SIZE);
}

/** Each probe and its neighbours, nearest first. */
function clustersAround(probes: Int32Array, space: Points, links?: CscMatrix): Int32Array[] {
  if (links) return Array.from(probes, (probe) => linkedCluster(probe, space, links));
  const { start, index } = nearestNeighbors(space, { k: CLUSTER_SIZE, queries: selectPoints(space, probes) });
  return Array.from(probes, (_, k) => index.subarray(start[k], start[k + 1]));
}

/**
 * A prior on a graph says nothing of the space between its nodes. This extends it there: a powered exponential
 * is fitted to the field's own variances and correlations around a few of `candidates`.
 */
export function measureCovariance(
  field: MaternField,
  { points, candidates, links }: Surroundings,
  run: RunOptions,
): (nodes: Int32Array) => LocalCovariance {
  const prior: Prior = { size: points.count, fields: [field] };
  const count = Math.min(candidates.length, 32, Math.max(6, Math.floor(2 ** 20 / prior.size)));
  const probes = Int32Array.from(
    { length: count },
    (_, k) => candidates[Math.floor(((k + 0.5) * candidates.length) / count)],
  );
  const space = cartesianPoints(points);
  const clusters = clustersAround(probes, space, links);
  const members = clusters.map((cluster) =>
    RANKS.filter((rank) => rank < cluster.length).map((rank) => cluster[rank]),
  );

  const measured = Int32Array.from(new Set([...probes, ...members.flat()]));
  const sds = priorSd(prior, { ...run, nodes: measured });
  const sdOf = (node: number): number => sds[measured.indexOf(node)];
  const units = new Float64Array(prior.size * count);
  for (let k = 0; k < count; k++) units[probes[k] * count + k] = 1;
  const covariances = applyCovariance(prior, units, count, run);

  const shape = shapeOf(field, points);
  const shapes = clusters.map(shape);
  const [logDistances, logDecays]: number[][] = [[], []];
  probes.forEach((probe, k) => {
    for (const node of members[k]) {
      const correlation = covariances[node * count + k] / (sdOf(probe) * sdOf(node));
      const distance = distanceBetween(space, probe, space, node);
      if (!(distance > 0)) continue;
      logDistances.push(Math.log(distance) - shapes[k].logLength);
      logDecays.push(Math.log(-Math.log(Math.min(1 - 1e-12, Math.max(LEAST_CORRELATION, correlation)))));
    }
  });
  const greatest = space.dimension > 3 ? GREATEST_POWER_OF_FEATURES : GREATEST_POWER;
  const { power, logFactor } = fitLine(logDistances, logDecays, greatest);
  const sdFactor = typicalValue(count, (k) => sdOf(probes[k]) / Math.exp(shapes[k].logSd)) ?? 0;
  return (nodes) => {
    const { logLength, logSd } = shape(nodes);
    return { sd: sdFactor * Math.exp(logSd), length: Math.exp(logLength + logFactor), power };
  };
}
