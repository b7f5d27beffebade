import { knotsOf } from "@graph-matern/terms";
import { type Dataset, hasPoints, knownRows, nodeCount } from "../data/dataset.js";
import { stationsOf } from "../terms/groups.js";
import { observedTimes, timeKnots } from "../terms/time-knots.js";

// How many nodes and knots a space-time field gets. All are counts, so that every machine chooses alike.

/** The counts that say what kind of data in time this is. */
export interface Sampling {
  readonly observed: number;
  /** The distinct sites and times of the observed rows. */
  readonly stations: number;
  readonly times: number;
  /** The distinct sites of all rows, or the nodes of a graph without coordinates. */
  readonly sites: number;
  /** Whether sites are observed again and again, as in a network or a panel. */
  readonly isRevisited: boolean;
}

export interface Resolution {
  readonly nodes: number;
  /** Absent when every observed time has a knot. */
  readonly knots?: number;
}

/** A site counts as revisited from this many observations on average. */
const VISITS = 2.5;
/** Shared knots are two for each visit to a site, and at least this many. Up to twice as many times keep their own. */
const FEW_KNOTS = 16;
const KNOTS_PER_VISIT = 2;

/** Nested dissection factors a field of smoothness 2 on n nodes in the plane in about 43 n^1.5 flops. */
const PLANE_FLOPS = 43;
/** Each knot more multiplies that, until slabs of √(0.66 n) knots are cut apart in time. */
const SLAB = 0.66;
/** A mesh is as fine as this many flops for each observation allow, within the limits below. */
const FLOPS_PER_OBSERVATION = 1e6;
const LEAST_FLOPS = 1e9;
const MOST_FLOPS = 2e11;
/** Each unknown costs loops in TypeScript, which outweigh the flops when there are few nodes and many times. */
const UNKNOWNS_PER_OBSERVATION = 2;
const LEAST_UNKNOWNS = 20_000;
/** Times share knots only beyond these, which take about 8 GB. */
const LIMIT = { flops: 6e11, unknowns: 1.5e6 };
/** Fewer nodes than this cannot show a field, so times share knots first. */
const FEWEST_NODES = 60;
const MOST_NODES = 20_000;

export function samplingOf(dataset: Dataset): Sampling {
  const { sites, target, rowCount } = dataset;
  const { labels, levelOfRow } = stationsOf(dataset);
  const rows = target ? knownRows(target.values) : levelOfRow.map((_, row) => row);
  const stations = new Set(rows.map((row) => levelOfRow[row])).size;
  const times = knotsOf(observedTimes(dataset)).length;
  return {
    observed: rows.length,
    stations,
    times,
    sites: hasPoints(sites) ? labels.length : nodeCount(sites, rowCount),
    isRevisited: rows.length >= VISITS * stations,
  };
}

/** Of one factorization of a field on so many nodes and knots. */
export function spaceTimeFlops(nodes: number, knots: number): number {
  return PLANE_FLOPS * nodes ** 1.5 * knots * Math.min(knots ** 2, SLAB * nodes);
}

/** Each time's block is eliminated against those of two other times and of the stations' effects. */
const DENSE_BLOCK_FLOPS = 12;

/** The same for a field whose unknowns are the stations, and whose factor has a dense block for each knot. */
export const stationFlops = (stations: number, knots: number): number =>
  DENSE_BLOCK_FLOPS * stations ** 3 * knots;

/** The largest count from `least` to `most` that passes; `least` if none does. */
export function largest(least: number, most: number, passes: (count: number) => boolean): number {
  let low = least;
  let high = most + 1;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** Knots that a field on so many nodes can have. With a persistence of 0 they do not interact, and cost little. */
export function affordableKnots(
  nodes: number,
  { times }: Sampling,
  isIndependent: boolean,
): number | undefined {
  const fits = (knots: number): boolean =>
    isIndependent || (spaceTimeFlops(nodes, knots) <= LIMIT.flops && nodes * knots <= LIMIT.unknowns);
  return times <= 2 || fits(times) ? undefined : largest(2, times, fits);
}

/** For sites that move, or that are each visited at times of their own. Nothing where every time deserves a knot. */
export function sharedKnots({ observed, stations, times }: Sampling): number | undefined {
  const knots = Math.max(FEW_KNOTS, Math.ceil((KNOTS_PER_VISIT * observed) / stations));
  return times > 2 * knots ? knots : undefined;
}

export function meshResolution(
  dataset: Dataset,
  sampling: Sampling,
  effort: number,
  isIndependent: boolean,
): Resolution {
  const { observed } = sampling;
  const most = affordableKnots(FEWEST_NODES, sampling, isIndependent);
  const shared = isIndependent ? undefined : sharedKnots(sampling);
  const knots = shared === undefined ? most : Math.min(shared, most ?? shared);
  const all = timeKnots(dataset, knots).all.length;
  const flops = Math.min(MOST_FLOPS, Math.max(LEAST_FLOPS, FLOPS_PER_OBSERVATION * observed)) / effort;
  const unknowns = Math.min(LIMIT.unknowns, Math.max(LEAST_UNKNOWNS, UNKNOWNS_PER_OBSERVATION * observed));
  const fits = (nodes: number): boolean => spaceTimeFlops(nodes, all) <= flops && nodes * all <= unknowns;
  return { nodes: largest(FEWEST_NODES, MOST_NODES, fits), knots };
}
