import type { RunOptions } from "@graph-matern/core";
import { createRandom } from "@graph-matern/core";
import { nearestNeighbors, selectPoints } from "@graph-matern/graphs";
import type { PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";

/** Rows scattered over the whole region show the range, the anisotropy and how the field varies from place to place. */
const SCATTERED_ROWS = 2000;
/** Patches keep the data's own density, and so show the smoothness and the noise. */
const PATCHES = 8;
const PATCH_ROWS = 250;
/** The rows nearest a patch's middle have as many neighbours as in the whole table. */
const INNER_ROWS = 80;

export const SAMPLE_ROWS = SCATTERED_ROWS + PATCHES * PATCH_ROWS;

export interface Sample {
  /** Observed rows of the dataset, ascending. */
  readonly rows: Int32Array;
  /** Those of them whose surroundings are all in the sample. */
  readonly inner: ReadonlySet<number>;
}

/** The observed rows on which models are compared when the table is large. No value has a say in them. */
export function sampleRows(sites: PointSites, observed: Int32Array, run: RunOptions): Sample {
  if (observed.length <= SAMPLE_ROWS) return { rows: observed, inner: new Set(observed) };
  const points = selectPoints(pointsOf(sites), observed);
  const scattered = createRandom(0).permutation(observed.length).subarray(0, SCATTERED_ROWS);
  const queries = selectPoints(points, scattered.subarray(0, PATCHES));
  const { start, index } = nearestNeighbors(points, { ...run, k: PATCH_ROWS, queries });
  const nearest = (count: number): number[] =>
    Array.from({ length: PATCHES }, (_, patch) => [
      ...index.subarray(start[patch], start[patch + 1]).subarray(0, count),
    ]).flat();
  return {
    rows: Int32Array.from(new Set([...scattered, ...nearest(PATCH_ROWS)]), (j) => observed[j]).sort(),
    inner: new Set(nearest(INNER_ROWS).map((j) => observed[j])),
  };
}
