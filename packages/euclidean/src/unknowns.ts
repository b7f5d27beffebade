import type { RunOptions } from "@graph-matern/core";
import { type Points, selectPoints, uniquePoints } from "@graph-matern/graphs";
import { forOrdering, inMetric, type Metric } from "./vecchia/conditioning.js";
import { maxMinOrder } from "./vecchia/max-min.js";

export interface Unknowns {
  /** The distinct sites: first the unknowns, in the order of their conditioning, and then the rest. */
  readonly points: Points;
  readonly size: number;
  readonly pointOfSite: Int32Array;
  /** For each of `points`. */
  readonly isObserved: Uint8Array;
}

export interface UnknownsRequest extends RunOptions {
  readonly metric: Metric;
  readonly observed?: ArrayLike<number>;
  readonly mostUnknowns?: number;
  readonly needsOrder: boolean;
}

/** Observed sites are taken first, and each of both kinds in max-min order. */
export function chooseUnknowns(sites: Points, request: UnknownsRequest): Unknowns {
  const { metric, observed, mostUnknowns = sites.count, needsOrder } = request;
  const { points: distinct, nodeOfRow } = uniquePoints(inMetric(sites, metric));
  const siteOfNode = new Int32Array(distinct.count);
  for (let site = sites.count - 1; site >= 0; site--) siteOfNode[nodeOfRow[site]] = site;
  const seen = new Uint8Array(distinct.count).fill(observed ? 0 : 1);
  for (const site of Array.from(observed ?? [])) seen[nodeOfRow[site]] = 1;

  const nodes = Int32Array.from(seen.keys());
  const leading = nodes.filter((node) => seen[node] === 1);
  const order = new Int32Array(distinct.count);
  order.set(leading);
  order.set(
    nodes.filter((node) => seen[node] === 0),
    leading.length,
  );
  const size = Math.min(mostUnknowns, distinct.count);
  if (needsOrder || size < distinct.count) {
    const grouped = order.slice();
    const scaled = forOrdering(
      selectPoints(
        sites,
        grouped.map((node) => siteOfNode[node]),
      ),
      metric,
    );
    const taken = maxMinOrder(scaled, leading.length, size, request);
    order.set(taken.map((at) => grouped[at]));
    for (const at of taken) grouped[at] = -1;
    order.set(
      grouped.filter((node) => node >= 0),
      size,
    );
  }
  const place = new Int32Array(distinct.count);
  for (const [at, node] of order.entries()) place[node] = at;
  return {
    points: selectPoints(
      sites,
      order.map((node) => siteOfNode[node]),
    ),
    size,
    pointOfSite: nodeOfRow.map((node) => place[node]),
    isObserved: Uint8Array.from(order, (node) => seen[node]),
  };
}
