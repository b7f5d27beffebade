import type { Landscape, NormalFit } from "./landscape.js";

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

const MOST_GRID_POINTS = 4000;

/** In standard deviations. A lattice sum over a smooth density is accurate at surprisingly long steps. */
export const gridStep = (size: number): number => [1, 0.5, 0.75, 1][size] ?? 1.25;

/** The lattice points connected to the mode whose density is not negligible, whatever shape they make. */
export function gridDesign(landscape: Landscape, normal: NormalFit): Design {
  const step = gridStep(normal.size);
  // Beyond this drop a normal distribution has about 0.1% of its mass.
  const floor = landscape.height(landscape.mode) - (4.6 + 1.1 * normal.size);
  const queue = [new Array<number>(normal.size).fill(0)];
  const seen = new Set([queue[0].join()]);
  const found: Candidate[] = [];
  for (const cell of queue) {
    if (found.length === MOST_GRID_POINTS) {
      const warning = `The grid stopped at ${MOST_GRID_POINTS} points before covering the hyperparameters' posterior, so intervals are too narrow. Use the composite design or MCMC.`;
      return { points: normalize(found), warnings: [warning] };
    }
    const point = normal.pointAt(cell.map((index) => index * step));
    const logWeight = landscape.height(point);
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

/**
 * Corners of the cube as a fractional factorial design, whose columns are Walsh functions. No product of up to
 * four columns is constant (resolution V); beyond 8 factors, to keep the runs few, of up to three (IV).
 */
export function factorialCorners(size: number): number[][] {
  const columns: number[] = [];
  const depth = size > 8 ? 2 : 3;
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

/** Each coordinate of a corner, in standard deviations. Above 1, so that the centre keeps some weight. */
const CORNER = 1.1;

/** For each axis, how much longer than the normal fit's the standard deviation is below and above the mode. */
function axisStretches(landscape: Landscape, normal: NormalFit, top: number): number[][] {
  const origin = new Array<number>(normal.size).fill(0);
  return origin.map((_, k) =>
    [-2, 2].map((z) => {
      const drop = top - landscape.height(normal.pointAt(origin.with(k, z)));
      return Math.min(3, Math.max(0.2, Math.sqrt(2 / Math.max(drop, 0))));
    }),
  );
}

/** The centre and points on a sphere, weighted to be exact for the first two moments of a normal distribution. */
export function compositeDesign(landscape: Landscape, normal: NormalFit): Design {
  const { size } = normal;
  const top = landscape.height(landscape.mode);
  const stretches = axisStretches(landscape, normal, top);
  const origin = new Array<number>(size).fill(0);
  // In many dimensions the axial points lie so far out that a slightly heavy tail would get all the weight.
  const axial =
    size > 1 && size <= 5
      ? origin.flatMap((_, k) => [-1, 1].map((sign) => origin.with(k, sign * Math.sqrt(size))))
      : [];
  const sphere = [...factorialCorners(size), ...axial].map((unit) => unit.map((x) => CORNER * x));

  const weigh = (z: number[], share: number): Candidate => {
    const slopes = z.map((x, k) =>
      x === 0 ? (stretches[k][0] + stretches[k][1]) / 2 : stretches[k][x < 0 ? 0 : 1],
    );
    const point = normal.pointAt(z.map((x, k) => x * slopes[k]));
    // The ratio of the posterior density of z to the standard normal's.
    const logRatio = z.reduce(
      (sum, x, k) => sum + (x * x) / 2 + Math.log(slopes[k]),
      landscape.height(point) - top,
    );
    return { point, logWeight: Math.log(share) + logRatio };
  };
  const points = normalize([
    weigh(origin, 1 - CORNER ** -2),
    ...sphere.map((z) => weigh(z, CORNER ** -2 / sphere.length)),
  ]);
  const heaviest = Math.max(...points.map(({ weight }) => weight));
  const warning = `The hyperparameters' posterior is far from normal: one point of the composite design has ${Math.round(100 * heaviest)}% of the weight. Use the grid design or MCMC.`;
  return { points, warnings: size > 1 && heaviest > 0.6 ? [warning] : [] };
}
