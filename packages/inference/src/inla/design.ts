import type { Random } from "@graph-matern/core";
import type { LogPosterior, NormalFit } from "./log-posterior.js";
import { type Node, refitNormal } from "./variational.js";

// After Rue, Martino and Chopin (2009), sections 3.1 and 6.5.

export interface DesignPoint {
  readonly point: Float64Array;
  /** The weights of a design sum to 1. */
  readonly weight: number;
}

export interface Design {
  readonly points: readonly DesignPoint[];
  readonly warnings: readonly string[];
}

interface Candidate {
  readonly point: Float64Array;
  readonly logWeight: number;
}

function normalize(candidates: readonly Candidate[]): DesignPoint[] {
  const highest = Math.max(...candidates.map(({ logWeight }) => logWeight));
  const total = candidates.reduce((sum, { logWeight }) => sum + Math.exp(logWeight - highest), 0);
  return candidates
    .map(({ point, logWeight }) => ({ point, weight: Math.exp(logWeight - highest) / total }))
    .filter(({ weight }) => weight > 0);
}

/** The index of a point, drawn by weight. */
export function pickPoint(points: readonly DesignPoint[], random: Random): number {
  let k = 0;
  let left = random.uniform();
  while (k < points.length - 1 && left > points[k].weight) left -= points[k++].weight;
  return k;
}

/** By the number of hyperparameters. */
const MOST_NODES_FOR_GRID = [Number.POSITIVE_INFINITY, 200_000, 20_000, 2000, 300];

/**
 * A grid takes about 20, 100 and 450 points in one, two and three dimensions. Many nodes make it costly, but
 * they also make the posterior nearly normal.
 */
export const isGridWorthwhile = (hyperparameters: number, nodes: number): boolean =>
  nodes <= (MOST_NODES_FOR_GRID[hyperparameters] ?? 0);

const MOST_GRID_POINTS = 4000;

/** In standard deviations, by dimension. A lattice sum over a smooth density is accurate even at long steps. */
const GRID_STEPS = [1, 0.5, 0.75, 1, 1.25];

export const gridStep = (size: number): number => GRID_STEPS[Math.min(size, GRID_STEPS.length - 1)];

/** Beyond this drop of its log density, a normal distribution has about 0.1% of its mass. */
const NEGLIGIBLE_DROP = { base: 4.6, perDimension: 1.1 };

/** The lattice points connected to the mode whose density is not negligible, whatever shape they make. */
export function gridDesign(logPosterior: LogPosterior, normal: NormalFit): Design {
  const step = gridStep(normal.size);
  const floor =
    logPosterior.at(logPosterior.mode) - (NEGLIGIBLE_DROP.base + NEGLIGIBLE_DROP.perDimension * normal.size);
  const queue = [new Array<number>(normal.size).fill(0)];
  const seen = new Set([queue[0].join()]);
  const found: Candidate[] = [];
  for (const cell of queue) {
    if (found.length === MOST_GRID_POINTS) {
      const warning = `The grid stopped at ${MOST_GRID_POINTS} points before covering the hyperparameters' posterior, so intervals are too narrow. Use the composite design or MCMC.`;
      return { points: normalize(found), warnings: [warning] };
    }
    const point = normal.pointAt(cell.map((index) => index * step));
    const logWeight = logPosterior.at(point);
    if (!(logWeight >= floor)) continue;
    found.push({ point, logWeight });
    for (const next of cell.flatMap((index, k) => [cell.with(k, index - 1), cell.with(k, index + 1)])) {
      if (!seen.has(next.join())) queue.push(next);
      seen.add(next.join());
    }
  }
  return { points: normalize(found), warnings: [] };
}

function parity(word: number): number {
  let odd = 0;
  for (let rest = word; rest > 0; rest >>= 1) odd ^= rest & 1;
  return odd;
}

const MOST_FACTORS_AT_RESOLUTION_V = 8;

/**
 * Corners of the cube as a fractional factorial design, whose columns are Walsh functions. No product of up to
 * four columns is constant (resolution V); beyond 8 factors, to keep the runs few, of up to three (IV).
 */
export function factorialCorners(size: number): number[][] {
  const columns: number[] = [];
  const depth = size > MOST_FACTORS_AT_RESOLUTION_V ? 2 : 3;
  // The products of k columns, for each k up to `depth`.
  const products = Array.from({ length: depth + 1 }, (_, k) => new Set(k === 0 ? [0] : []));
  for (let index = 1; columns.length < size; index++) {
    if (products.some((set) => set.has(index))) continue;
    columns.push(index);
    for (let k = depth; k > 0; k--) for (const product of products[k - 1]) products[k].add(product ^ index);
  }
  const runs = 2 ** (32 - Math.clz32(columns[size - 1]));
  return Array.from({ length: runs }, (_, run) => columns.map((column) => 1 - 2 * parity(run & column)));
}

/** Beyond this many hyperparameters, a few points of the sphere would get all the weight. */
const MOST_WEIGHED = 5;

/** A point of the sphere design with more weight than this stands for too much of the posterior. */
const GREATEST_WEIGHT = { center: 0.85, other: 0.4 };

const FAR_FROM_NORMAL =
  "The hyperparameters' posterior is far from normal, so the composite design is rough.";

/** Equal weights on the corners of a cube, around the normal distribution that fits the whole posterior. */
function cornerDesign(logPosterior: LogPosterior, atMode: NormalFit): Design {
  const corners = factorialCorners(atMode.size);
  const { normal, settled } = refitNormal(
    logPosterior,
    atMode,
    corners.map((z) => ({ z, share: 1 / corners.length })),
  );
  const inside = corners.map(normal.pointAt).filter(logPosterior.allows);
  return {
    points: normalize(
      (inside.length > 0 ? inside : [logPosterior.mode]).map((point) => ({ point, logWeight: 0 })),
    ),
    warnings: settled && inside.length === corners.length ? [] : [`${FAR_FROM_NORMAL} Use MCMC.`],
  };
}

/** The centre, and corners and axial points on one sphere: exact for a normal distribution's first four moments. */
function sphereNodes(size: number): Node[] {
  const origin = new Array<number>(size).fill(0);
  const corners = factorialCorners(size);
  const radius = Math.sqrt(size + 2);
  const unit = (size + 2) ** -2;
  return [
    { z: origin, share: 2 / (size + 2) },
    ...origin.flatMap((_, k) => [-radius, radius].map((x) => ({ z: origin.with(k, x), share: unit }))),
    ...corners.map((corner) => ({
      z: corner.map((x) => (x * radius) / Math.sqrt(size)),
      share: (unit * size ** 2) / corners.length,
    })),
  ];
}

/** A few points around a normal fit, each weighted by the ratio of the posterior's density to the fit's. */
export function compositeDesign(logPosterior: LogPosterior, atMode: NormalFit): Design {
  if (atMode.size > MOST_WEIGHED) return cornerDesign(logPosterior, atMode);
  const nodes = sphereNodes(atMode.size);
  const { normal } = refitNormal(logPosterior, atMode, nodes);
  const points = normalize(
    nodes.map(({ z, share }) => {
      const point = normal.pointAt(z);
      return {
        point,
        logWeight: z.reduce((sum, x) => sum + (x * x) / 2, Math.log(share) + logPosterior.at(point)),
      };
    }),
  );
  const lopsided = points.some(({ weight }, k) => weight > GREATEST_WEIGHT[k === 0 ? "center" : "other"]);
  return { points, warnings: lopsided ? [`${FAR_FROM_NORMAL} Use the grid design or MCMC.`] : [] };
}
