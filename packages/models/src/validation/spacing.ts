import { cartesianPoints } from "@graph-matern/graphs";
import { type Dataset, hasPoints, knownRows, type PointSites } from "../data/dataset.js";

// Leaving out single rows measures the error at the distance that observed rows have from each other.

/** Distances are found by brute force from a sample of rows, within about this many operations. */
const WORK = 3e7;
const SAMPLE = { fewest: 16, most: 400 };
/** Shared sites are mentioned from this share of the rows. */
const NOTABLE_SHARE = 0.1;
/** Rows are far if this quantile of their distances to the data is several times that among the data. */
const QUANTILE = 0.75;
const FAR = 3;
const FEWEST_OBSERVED = 10;

function sampled(rows: Int32Array, cost: number): Int32Array {
  const size = Math.min(rows.length, Math.max(SAMPLE.fewest, Math.min(SAMPLE.most, Math.floor(WORK / cost))));
  // The golden ratio's multiples spread evenly, and fall in step with no period that the table may have.
  const place = (k: number): number => Math.floor(((k * 0.6180339887498949) % 1) * rows.length);
  return size === rows.length ? rows : Int32Array.from({ length: size }, (_, k) => rows[place(k)]);
}

interface Neighborhood {
  /** Whether another of the rows has the same site. */
  readonly isShared: boolean;
  /** To the nearest other site. */
  readonly distance: number;
}

function pointNeighborhoods(
  sites: PointSites,
  from: Int32Array,
  among: Int32Array,
  scales?: readonly number[],
): Neighborhood[] {
  const count = sites.values.length / sites.dimension;
  const metric = sites.kind === "lonlat" ? "great-circle" : "euclidean";
  const { coordinates, dimension } = cartesianPoints({
    count,
    dimension: sites.dimension,
    coordinates: sites.values,
    metric,
  });
  const weights = Float64Array.from({ length: dimension }, (_, axis) =>
    metric === "euclidean" && scales ? scales[axis] ** -2 : 1,
  );
  return Array.from(sampled(from, among.length * dimension), (row) => {
    let least = Number.POSITIVE_INFINITY;
    let isShared = false;
    for (let j = 0; j < among.length; j++) {
      let squares = 0;
      for (let axis = 0; axis < dimension; axis++) {
        const gap = coordinates[row * dimension + axis] - coordinates[among[j] * dimension + axis];
        squares += weights[axis] * gap * gap;
      }
      if (squares === 0) isShared ||= among[j] !== row;
      else if (squares < least) least = squares;
    }
    return { isShared, distance: Math.sqrt(least) };
  });
}

/** For a sample of the rows `from`. Without coordinates, no distance is known. */
function neighborhoods(
  { sites }: Dataset,
  from: Int32Array,
  among: Int32Array,
  scales?: readonly number[],
): Neighborhood[] {
  if (hasPoints(sites)) return pointNeighborhoods(sites, from, among, scales);
  const { nodeOfRow } = sites;
  if (!nodeOfRow) return [];
  const [visits, isAmong] = [new Int32Array(nodeOfRow.length), new Uint8Array(nodeOfRow.length)];
  const counts = new Map<number, number>();
  for (const row of among) {
    counts.set(nodeOfRow[row], (counts.get(nodeOfRow[row]) ?? 0) + 1);
    isAmong[row] = 1;
  }
  for (const row of from) visits[row] = (counts.get(nodeOfRow[row]) ?? 0) - isAmong[row];
  return Array.from(from, (row) => ({ isShared: visits[row] > 0, distance: Number.NaN }));
}

const sharedShare = (found: readonly Neighborhood[]): number =>
  found.filter(({ isShared }) => isShared).length / found.length;

const percent = (share: number): string => `${Math.round(100 * share)}%`;

const upperQuantile = (distances: readonly number[]): number =>
  Float64Array.from(distances).sort()[Math.floor(QUANTILE * distances.length)];

/** Says where the leave-one-out scores of a fit will flatter it. `scales` divide the coordinates. */
export function spacingWarnings(
  dataset: Dataset,
  values: Float64Array,
  scales?: readonly number[],
): string[] {
  const observed = knownRows(values);
  if (observed.length < FEWEST_OBSERVED) return [];
  const unknown = Int32Array.from(values.keys()).filter((row) => Number.isNaN(values[row]));
  const among = neighborhoods(dataset, observed, observed, scales);
  const wanted = neighborhoods(dataset, unknown, observed, scales);
  const warnings: string[] = [];
  // Series at fixed stations share sites by design, which misleads only if new sites are asked for.
  const isExpected = (dataset.time || !hasPoints(dataset.sites)) && wanted.every(({ isShared }) => isShared);
  if (sharedShare(among) >= NOTABLE_SHARE && !isExpected) {
    warnings.push(
      `About ${percent(sharedShare(among))} of the observed rows share their site with another, so the leave-one-out scores understate the error at new sites. Cross-validate with \`group\` or \`blocks\` to measure that.`,
    );
  }
  const ratio =
    upperQuantile(wanted.map(({ isShared, distance }) => (isShared ? 0 : distance))) /
    upperQuantile(among.map(({ distance }) => distance));
  if (ratio > FAR) {
    warnings.push(
      `Many rows to predict lie ${Number(ratio.toPrecision(2))} times farther from the data than the observed rows do from each other, so the leave-one-out scores understate their error. Cross-validate with \`blocks\` or \`group\` to measure it.`,
    );
  }
  return warnings;
}

/** Says when rows that are held out one by one leave others at their site behind. */
export function revisitWarnings(dataset: Dataset, heldOut: Int32Array, training: Int32Array): string[] {
  const share = sharedShare(neighborhoods(dataset, heldOut, training));
  if (!(share >= NOTABLE_SHARE)) return [];
  return [
    `About ${percent(share)} of the held-out rows share their site with a row that was fitted, so the scores understate the error at new sites. Hold out whole sites with \`group\` or \`blocks\`.`,
  ];
}
