import type { RunOptions } from "@graph-matern/core";
import { type MaternField, priorSd } from "@graph-matern/matern-prior";
import type { Mesh } from "@graph-matern/mesh";
import type { SavedFit } from "../saved/saved-fit.js";
import type { BetweenNodes } from "./between-nodes.js";
import { nextEdge } from "./curvature.js";

/** The nodes on or next to the outline that no row of the fit has read. */
function outerNodes(
  { auxiliary, observations: { projection } }: SavedFit,
  { corners, twins }: Mesh,
): Int32Array {
  const onOutline = new Set<number>();
  for (let edge = 0; edge < twins.length; edge++) if (twins[edge] < 0) onOutline.add(corners[edge]);
  const outer = new Set<number>();
  for (let edge = 0; edge < twins.length; edge++)
    if (onOutline.has(corners[nextEdge(edge)])) outer.add(corners[edge]);
  const isRead = (node: number): boolean =>
    projection?.columnStart[node] !== projection?.columnStart[node + 1];
  return auxiliary.filter((node) => outer.has(node) && !isRead(node));
}

/**
 * The ring around a mesh reflects the field, which raises the variance of the few nodes next to it. This gives for each
 * node the factor that takes it back to the variance at a point. Within a boundary that has been done in the prior.
 */
export function outlineDampings(
  fit: SavedFit,
  mesh: Mesh,
  fields: readonly MaternField[],
  between: BetweenNodes,
  run: RunOptions,
): Float64Array {
  const factors = new Float64Array(mesh.points.count).fill(1);
  const nodes = mesh.boundary ? new Int32Array(0) : outerNodes(fit, mesh);
  if (nodes.length === 0) return factors;
  const sds = priorSd({ size: factors.length, fields }, { ...run, nodes });
  nodes.forEach((node, k) => {
    between.moveTo(Int32Array.of(node), Float64Array.of(1));
    factors[node] = Math.min(
      1,
      Math.sqrt(Math.max(0, between.variance - between.missingSd(node) ** 2)) / sds[k],
    );
  });
  return factors;
}
