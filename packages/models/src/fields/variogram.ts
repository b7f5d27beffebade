import type { RunOptions } from "@graph-matern/core";
import type { FieldValues } from "@graph-matern/inference";
import type { MaternField } from "@graph-matern/matern-prior";
import { maternPrior, priorSd } from "@graph-matern/matern-prior";
import { typicalValue } from "../data/arrays.js";
import type { Domain } from "../domain/domain.js";
import { diffusivity } from "../domain/length-scale.js";

/** One independent part of the prior, as a geostatistician reads it. */
export interface VariogramPart {
  /** Of its component. */
  readonly name: string;
  /** On the scale of the linear predictor, at a typical row. */
  readonly sd: number;
  /**
   * The distance at which the correlation has fallen to about 0.13, in the units of the coordinates (km for
   * longitude and latitude). Under an anisotropy, the geometric mean over directions.
   */
  readonly range?: number;
  /** In place of `range` under a learned metric: the range along each coordinate or feature, in its own unit. */
  readonly ranges?: readonly number[];
}

/** The prior sd is taken at this many rows, as each costs a solve. */
const PROBED_ROWS = 9;

/** The length, in the units of the coordinates, that √(κ/τ) = 1 stands for. Absent without coordinates. */
export function unitLength({ laplacian, dimension }: MaternField, domain: Domain): number | undefined {
  const points = laplacian === domain.laplacian ? domain.layout?.points : laplacian.graph.points;
  const typical = points && typicalValue(laplacian.size, diffusivity(laplacian, points, dimension));
  return typical && Math.sqrt(typical);
}

/** √(κ/τ) at a typical node, in the units of the coordinates. NaN without coordinates. */
export function lengthScale(field: MaternField, { tau, kappa }: FieldValues, domain: Domain): number {
  const ratio = typicalValue(tau.length, (node) => kappa[node] / tau[node]) ?? Number.NaN;
  return (unitLength(field, domain) ?? Number.NaN) * Math.sqrt(ratio);
}

function typicalSd(field: MaternField, values: FieldValues, domain: Domain, run: RunOptions): number {
  const { smoothness, dimension, tau, kappa, amplitude } = values;
  if (domain.kind === "mesh" && dimension === 2 && smoothness > 1) {
    // Finite elements have the variance of the continuum, a² / 4πν in the plane, which costs no solve.
    const typical = typicalValue(amplitude.length, (node) => amplitude[node]) as number;
    return typical / Math.sqrt(4 * Math.PI * (smoothness - 1));
  }
  const { laplacian, projection, tolerance } = field;
  const prior = maternPrior(laplacian, {
    smoothness,
    dimension,
    tau,
    kappa,
    amplitude,
    projection,
    tolerance,
  });
  const count = Math.min(PROBED_ROWS, prior.size);
  const nodes = Int32Array.from({ length: count }, (_, k) => Math.floor(((k + 0.5) * prior.size) / count));
  return priorSd(prior, { ...run, nodes }).sort()[count >> 1];
}

export function fieldVariogram(
  field: MaternField,
  values: FieldValues,
  domain: Domain,
  run: RunOptions,
): Omit<VariogramPart, "name"> {
  const order = values.smoothness - values.dimension / 2;
  const range = Math.sqrt(8 * order) * lengthScale(field, values, domain);
  return { sd: typicalSd(field, values, domain, run), range: range > 0 ? range : undefined };
}
