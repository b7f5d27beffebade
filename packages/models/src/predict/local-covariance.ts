import type { RunOptions } from "@graph-matern/core";
import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import {
  applyCovariance,
  type LocalValue,
  type MaternField,
  type Prior,
  priorSd,
} from "@graph-matern/matern-prior";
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
const LEAST_CORRELATION = 0.01;
/** Below 2, the covariance is positive definite in any dimension. */
const [LEAST_POWER, GREATEST_POWER] = [0.3, 1.9];
/** Among many coordinates a dozen nodes do not surround a point, and a smooth covariance would extrapolate wildly. */
const GREATEST_POWER_OF_FEATURES = 1.4;

const valueAt = (value: LocalValue | undefined, node: number): number =>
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

/**
 * A prior on a graph says nothing of the space between its nodes. This extends it there: a powered exponential
 * is fitted to the field's own variances and correlations around a few of `candidates`.
 */
export function measureCovariance(
  field: MaternField,
  points: Points,
  candidates: Int32Array,
  run: RunOptions,
): (nodes: Int32Array) => LocalCovariance {
  const prior: Prior = { size: points.count, fields: [field] };
  const count = Math.min(candidates.length, 32, Math.max(6, Math.floor(2 ** 20 / prior.size)));
  const probes = Int32Array.from(
    { length: count },
    (_, k) => candidates[Math.floor(((k + 0.5) * candidates.length) / count)],
  );
  const space = cartesianPoints(points);
  const { start, index } = nearestNeighbors(space, {
    k: Math.max(...RANKS) + 1,
    queries: selectPoints(space, probes),
  });
  const clusters = Array.from(probes, (_, k) => index.subarray(start[k], start[k + 1]));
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
