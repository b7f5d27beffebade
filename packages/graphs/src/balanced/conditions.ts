import type { CscPattern } from "@graph-matern/sparse-linalg";
import type { BalanceProblem } from "./balance.js";
import type { Frames } from "./frames.js";

// The first conditions on a node's weights are that its edges x sum to zero. At a boundary that cannot hold, and
// the weights fade towards it until the slack takes up the rest. That is kept: a trend then runs on to the edge,
// where freeing the normal direction would flatten it and double the variance, as a Neumann condition does.

/** A node is on the boundary if no neighbour lies farther out than this share of its reach. */
const BOUNDARY_DEPTH = 0.3;
/**
 * In a solid, Σ w x xᵀ must also be a multiple of the identity: five more conditions. A sheet is better off
 * without its two, and in more dimensions they outnumber the weights.
 */
const SOLID = 3;
const ISOTROPY_CONDITIONS = 5;

/** `terms` has a row of `conditions` for each edge of one node, which begins with the edge itself. */
function isOnBoundary(terms: Float64Array, conditions: number): boolean {
  const inward = new Float64Array(SOLID);
  for (let at = 0; at < terms.length; at += conditions) {
    for (let a = 0; a < SOLID; a++) inward[a] += terms[at + a];
  }
  const limit = -BOUNDARY_DEPTH * Math.hypot(...inward);
  for (let at = 0; at < terms.length; at += conditions) {
    if (inward[0] * terms[at] + inward[1] * terms[at + 1] + inward[2] * terms[at + 2] <= limit) return false;
  }
  return true;
}

/** The part of x xᵀ without its trace, in an orthonormal basis. */
function addIsotropyInto(terms: Float64Array, conditions: number): void {
  for (let at = 0; at < terms.length; at += conditions) {
    const [x, y, z] = terms.subarray(at, at + SOLID);
    terms[at + 3] = Math.SQRT2 * x * y;
    terms[at + 4] = Math.SQRT2 * x * z;
    terms[at + 5] = Math.SQRT2 * y * z;
    terms[at + 6] = (x * x - y * y) / Math.SQRT2;
    terms[at + 7] = (x * x + y * y - 2 * z * z) / Math.sqrt(6);
  }
}

/** What must sum to zero at each node, with lengths in units of its reach. */
export function balanceConditions(
  { columns, columnStart }: CscPattern,
  frames: Frames,
  reach: Float64Array,
  dimension: number,
): Omit<BalanceProblem, "slack"> {
  const axes = Math.min(Math.ceil(dimension), frames.axes);
  const conditions = axes === SOLID ? SOLID + ISOTROPY_CONDITIONS : axes;
  const terms = new Float64Array(columnStart[columns] * conditions);
  for (let node = 0; node < columns; node++) {
    const ownAxes = Math.min(axes, frames.localDimension[node]);
    for (let p = columnStart[node]; p < columnStart[node + 1]; p++) {
      for (let a = 0; a < ownAxes; a++)
        terms[p * conditions + a] = frames.offsets[p * frames.axes + a] / reach[node];
    }
    const own = terms.subarray(columnStart[node] * conditions, columnStart[node + 1] * conditions);
    if (axes === SOLID && ownAxes === SOLID && !isOnBoundary(own, conditions))
      addIsotropyInto(own, conditions);
  }
  return { conditions, terms };
}
