import type { Points } from "@graph-matern/graphs";
import type { Laplacian } from "@graph-matern/laplacians";
import { analyze, cholesky, selectedInverseInto } from "@graph-matern/sparse-linalg";
import { extentOf } from "../domain/length-scale.js";
import type { Levelling } from "../structure/mesh.js";
import type { FieldStructure } from "../structure/structure.js";
import type { PriorContext } from "./context.js";

// A boundary reflects the field. That doubles its variance on a shore, and in a channel multiplies it by about
// the range over the width. Scaling each node undoes this, and leaves every correlation as it was. At a given
// range the swelling hardly depends on the smoothness, so it is measured at s = 2.

/** B⁻² is taken as the product of the inverses at τ times and over this factor, which is within 0.2% of it. */
const STEP = 1.1;
/** Until a range has been learned, it is taken as this share of the extent of the nodes. */
const FIRST_RANGE = { fine: 0.5, coarse: 2 };

/** The range of a Matérn field in the plane. At s ≤ 1 there is none, and that of s = 1.5 stands in. */
export function planeRange(tau: number, kappa: number, smoothness: number): number {
  return Math.sqrt((8 * Math.max(smoothness - 1, 0.5) * kappa) / tau);
}

export function levelRange(field: FieldStructure & Levelling, { settings, domain }: PriorContext): number {
  if (field.levelledAt !== undefined) return field.levelledAt;
  const { tau, kappa } = settings;
  const smoothness = typeof field.smoothness === "number" ? field.smoothness : 2;
  const typical = (value: NonNullable<typeof tau>): number =>
    typeof value === "number" ? value : value.median;
  if (tau !== undefined) return planeRange(typical(tau), typical(kappa ?? 1), smoothness);
  return FIRST_RANGE[field.coarse ? "coarse" : "fine"] * extentOf(domain.layout?.points as Points);
}

/** The diagonal of (L + τ)⁻², by (L + a)⁻¹ − (L + b)⁻¹ = (b − a)(L + a)⁻¹(L + b)⁻¹, which needs no factor of B². */
function squaredInverseDiagonal({ matrix, coordinates, size }: Laplacian, tau: number): Float64Array {
  const symbolic = analyze(matrix, { coordinates });
  const diagonal = new Int32Array(size).map((_, j) => matrix.rowIndex.indexOf(j, matrix.columnStart[j]));
  const [low, high] = [tau / STEP, tau * STEP].map((shift) => {
    const values = matrix.values.slice();
    for (const p of diagonal) values[p] += shift;
    selectedInverseInto(values, cholesky(symbolic, values));
    return Float64Array.from(diagonal, (p) => values[p]);
  });
  return low.map((value, node) => (value - high[node]) / (tau * STEP - tau / STEP));
}

const latest = new WeakMap<Laplacian, { readonly range: number; readonly result: Laplacian }>();

/** The Laplacian under which a field of this range has, at every node, the variance that it has in the open plane. */
export function levelled(laplacian: Laplacian, range: number): Laplacian {
  const known = latest.get(laplacian);
  if (known?.range === range) return known.result;
  const tau = 8 / range ** 2;
  const fieldScale = squaredInverseDiagonal(laplacian, tau).map(
    (value) => 1 / Math.sqrt(4 * Math.PI * tau * value),
  );
  const result = { ...laplacian, fieldScale };
  latest.set(laplacian, { range, result });
  return result;
}
