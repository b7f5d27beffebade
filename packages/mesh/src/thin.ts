import { EARTH_RADIUS, type Points } from "@graph-matern/graphs";
import { boundingBox } from "./plane.js";

const ROW_HEIGHT = Math.sqrt(3) / 2;
const KM_PER_DEGREE = (EARTH_RADIUS * Math.PI) / 180;
/** Lattice points are numbered row · COLUMNS + column, which a double holds exactly. */
const COLUMNS = 2 ** 26;
/** A share of a step by which the lattice is offset, so that sites on a grid are never tied. */
const OFFSET = 0.3183;

/**
 * For each point of a triangular lattice with the given edge, the nearest of the sites around it, if there are
 * any. On the globe the lattice's rows are parallels. Gives up, with more than `most` rows, as soon as it has them.
 */
export function thinnedRows(sites: Points, edge: number, most = Number.POSITIVE_INFINITY): Int32Array {
  const { count, coordinates, metric } = sites;
  const { left, bottom } = boundingBox(coordinates);
  const step = metric === "euclidean" ? edge : edge / KM_PER_DEGREE;
  const slots = new Map<number, number>();
  const rows: number[] = [];
  const offsets: number[] = [];
  for (let i = 0; i < count && rows.length <= most; i++) {
    const up = (coordinates[2 * i + 1] - bottom) / (ROW_HEIGHT * step) + OFFSET;
    const row = Math.round(up);
    const latitude = bottom + (row - OFFSET) * ROW_HEIGHT * step;
    const shrink = metric === "euclidean" ? 1 : Math.abs(Math.cos((latitude * Math.PI) / 180));
    const across = (shrink * (coordinates[2 * i] - left)) / step + OFFSET + (row % 2) / 2;
    const column = Math.round(across);
    const offset = (ROW_HEIGHT * (up - row)) ** 2 + (across - column) ** 2;
    const key = row * COLUMNS + column;
    const slot = slots.get(key) ?? rows.length;
    if (slot === rows.length) slots.set(key, slot);
    else if (offsets[slot] <= offset) continue;
    rows[slot] = i;
    offsets[slot] = offset;
  }
  return Int32Array.from(rows);
}

function diameterOf({ coordinates, metric }: Points): number {
  const { left, bottom, right, top } = boundingBox(coordinates);
  return Math.hypot(right - left, top - bottom) * (metric === "euclidean" ? 1 : KM_PER_DEGREE);
}

/** The finest lattice that can be numbered. It thins out little but repeats. */
export const finestEdge = (sites: Points): number => (4 * diameterOf(sites)) / COLUMNS;

/** Thinning to within this share of the number wanted is close enough. */
const SHORTFALL = 0.05;
const MAX_TRIALS = 24;

/** The lattice's edge, of at least `shortest`, that leaves nearly `wanted` sites and no more. */
export function edgeForCount(sites: Points, wanted: number, shortest = 0): number {
  const diameter = diameterOf(sites);
  let tooShort = Math.max(shortest, finestEdge(sites));
  let longEnough = 4 * diameter;
  let edge = Math.max(tooShort, diameter / Math.sqrt(1.7 * wanted));
  for (let trial = 0; trial < MAX_TRIALS && longEnough > 1.01 * tooShort; trial++) {
    const count = thinnedRows(sites, edge, 2 * wanted).length;
    if (count > wanted) tooShort = edge;
    else longEnough = edge;
    if (count <= wanted && count >= (1 - SHORTFALL) * wanted) break;
    // Sites that fill an area give a count in proportion to 1/edge². For others, bisection takes over.
    const guess = edge * Math.sqrt(count / ((1 - SHORTFALL / 2) * wanted));
    edge = trial < 3 && guess > tooShort && guess < longEnough ? guess : Math.sqrt(tooShort * longEnough);
  }
  return longEnough;
}
