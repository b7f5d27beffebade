import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import { otherNodes } from "../data/arrays.js";
import type { PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";
import { distanceBetween, extentOf } from "../domain/length-scale.js";
import { fittedSites } from "./new-rows.js";
import type { FitWithPoints } from "./on-nodes.js";

/** Most points are seen to be near the data by a look at this many of its sites. */
const LANDMARKS = 32;
/** New points that are all this much nearer to the origin than the data reach are likely in a larger unit. */
const SHRUNKEN = 100;

const largestSize = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Keeps count of how new points lie to the data, over any number of tiles. */
export class Coverage {
  readonly #fit: FitWithPoints;
  readonly #data: Points;
  readonly #extent: number;
  #count = 0;
  #far = 0;
  /** The largest coordinate of any new point. */
  #reach = 0;

  constructor(fit: FitWithPoints) {
    const { points } = fit.layout;
    this.#fit = fit;
    this.#data = selectPoints(cartesianPoints(points), otherNodes(fit.auxiliary, points.count));
    this.#extent = extentOf(this.#data);
  }

  #isNearLandmark(queries: Points, i: number): boolean {
    const data = this.#data;
    for (let k = 0; k < LANDMARKS; k++) {
      // Steps of the golden ratio start in the middle of sorted sites, and spread over them.
      const site = Math.floor(((0.5 + 0.618034 * k) % 1) * data.count);
      if (distanceBetween(data, site, queries, i) <= this.#extent) return true;
    }
    return false;
  }

  add(sites: PointSites): void {
    const queries = cartesianPoints(pointsOf(sites, this.#fit.layout));
    this.#count += queries.count;
    this.#reach = Math.max(this.#reach, largestSize(sites.values));
    const doubtful: number[] = [];
    for (let i = 0; i < queries.count; i++) if (!this.#isNearLandmark(queries, i)) doubtful.push(i);
    if (doubtful.length === 0) return;
    const { start, distance } = nearestNeighbors(this.#data, {
      k: 1,
      queries: selectPoints(queries, doubtful),
    });
    this.#far += doubtful.filter((_, k) => distance[start[k]] > this.#extent).length;
  }

  #farWarning(): string {
    const far = this.#far;
    const share =
      far === this.#count
        ? "All the new points are"
        : `${far} of the ${this.#count} new points ${far === 1 ? "is" : "are"}`;
    return (
      `${share} far from the data, where predictions fall back to the mean and to the prior's uncertainty. ` +
      "Their units, or the order of their coordinates, may differ from those of the fit."
    );
  }

  warnings(): string[] {
    if (this.#far > 0) return [this.#farWarning()];
    // One point says nothing about a unit, and degrees have only one.
    if (this.#count < 2 || this.#reach === 0 || this.#fit.sites !== "coordinates") return [];
    const fitted = largestSize((fittedSites(this.#fit) as PointSites).values);
    if (SHRUNKEN * this.#reach > fitted) return [];
    const [theirs, ours] = [this.#reach, fitted].map((value) => Number(value.toPrecision(3)));
    return [
      `No coordinate of the new points exceeds ${theirs}, where those of the data reach ${ours}, so all are predicted ` +
        "for nearly the same place. Their units may differ from those of the fit, as kilometres do from metres.",
    ];
  }
}
