import { NumericalError } from "@graph-matern/core";
import { type CscMatrix, denseMultiplyInto } from "@graph-matern/sparse-linalg";
import { type BoundField, isUniform, logLevel, type NodeFunction } from "./bind.js";
import { islandScales } from "./islands.js";

/** The derivative of log Gᵢᵢ for one coordinate that an island's nodes have beside the formula's. */
export interface IslandSlope {
  readonly nodes: Int32Array;
  readonly coordinate: number;
  readonly slope: number;
}

/** A field at given hyperparameters: u ~ N(0, G B⁻ˢ G). */
export interface FieldState {
  readonly field: BoundField;
  readonly smoothness: number;
  readonly tau: Float64Array;
  readonly kappa: Float64Array;
  readonly amplitude: Float64Array;
  readonly islandSlopes: readonly IslandSlope[];
  /** B, on the pattern of the Laplacian's matrix. */
  readonly operator: CscMatrix;
  /** The diagonal of G. */
  readonly scale: Float64Array;
  /** Σ log Gᵢᵢ. */
  readonly logScaleSum: number;
  /** The spectrum of B lies within [lower, upper]. */
  readonly lower: number;
  readonly upper: number;
}

/** A learned s keeps this far from whole numbers, where all but one term of the rational approximation vanish. */
const INTEGER_GAP = 1e-5;

export function valuesOf(f: NodeFunction, point: Float64Array, size: number): Float64Array {
  const out = new Float64Array(size);
  if (isUniform(f)) return out.fill(f.fixed ?? Math.exp(logLevel(f, point)));
  if (typeof f.offset !== "number") return f.offset.map(Math.exp);
  const { basis, modes, firstMode } = f;
  const level = logLevel(f, point);
  denseMultiplyInto(out, basis, point.subarray(firstMode, firstMode + modes), {
    rows: size,
    columns: 1,
    inner: modes,
  });
  for (let i = 0; i < size; i++) out[i] = Math.exp(level + out[i]);
  return out;
}

function smoothnessAt(f: NodeFunction, point: Float64Array): number {
  if (f.fixed !== undefined) return f.fixed;
  const s = Math.exp(point[f.location]);
  const whole = Math.round(s);
  if (Math.abs(s - whole) >= INTEGER_GAP) return s;
  return s > whole + 1e-12 ? whole + INTEGER_GAP : whole - INTEGER_GAP;
}

type Operator = Pick<FieldState, "operator" | "lower" | "upper">;

function operatorOf(field: BoundField, tau: Float64Array, kappa: Float64Array): Operator {
  const { size, diagonal, spec } = field;
  const { matrix, operatorScale } = spec.laplacian;
  const { columnStart, rowIndex, values: unit } = matrix;
  const root = isUniform(field.kappa) ? undefined : kappa.map(Math.sqrt);
  const values = new Float64Array(unit.length);
  let lower = Number.POSITIVE_INFINITY;
  let upper = 0;
  for (let j = 0; j < size; j++) {
    // Off the diagonal B is −Rᵢ W̃ᵢⱼ Rⱼ; on it, τⱼ + Rⱼ² Σᵢ W̃ᵢⱼ.
    let degree = 0;
    let reach = 0;
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const i = rowIndex[p];
      if (i === j) continue;
      values[p] = unit[p] * (root ? root[i] * root[j] : kappa[j]);
      const weight = -values[p] / operatorScale[i];
      degree += weight;
      reach += Math.abs(weight);
    }
    values[diagonal[j]] = tau[j] + degree * operatorScale[j];
    lower = Math.min(lower, tau[j]);
    upper = Math.max(upper, tau[j] + 2 * reach * operatorScale[j]);
  }
  return { operator: { ...matrix, values }, lower, upper };
}

/** Products of two numbers within this bound and its inverse stay far from overflow. */
const HUGE = 1e140;

function beyondRange(node: number): NumericalError {
  return new NumericalError(
    "out-of-range",
    `The prior's scale at node ${node} is beyond what floating-point numbers can hold.`,
    {
      remedy: "Use less extreme values of tau, kappa, amplitude and smoothness.",
    },
  );
}

function scaleOf(
  field: BoundField,
  local: Pick<FieldState, "tau" | "kappa" | "amplitude" | "smoothness">,
): Pick<FieldState, "scale" | "logScaleSum"> {
  const { tau, kappa, amplitude, smoothness } = local;
  const { fieldScale } = field.spec.laplacian;
  const quarter = field.spec.dimension / 4;
  const [tauVaries, kappaVaries] = [field.tau, field.kappa].map((f) => !isUniform(f));
  const scale = new Float64Array(field.size);
  let ofTau = 0;
  let ofKappa = 0;
  let logScaleSum = 0;
  let product = 1;
  for (let i = 0; i < scale.length; i++) {
    if (i === 0 || tauVaries) ofTau = tau[i] ** (smoothness / 2 - quarter);
    if (i === 0 || kappaVaries) ofKappa = kappa[i] ** quarter;
    scale[i] = amplitude[i] * ofTau * ofKappa * fieldScale[i];
    if (!(scale[i] > 1 / HUGE && scale[i] < HUGE)) throw beyondRange(i);
    product *= scale[i];
    if (product > 1 / HUGE && product < HUGE) continue;
    logScaleSum += Math.log(product);
    product = 1;
  }
  return { scale, logScaleSum: logScaleSum + Math.log(product) };
}

function scaleIslandsInto(
  amplitude: Float64Array,
  field: BoundField,
  point: Float64Array,
  smoothness: number,
): IslandSlope[] {
  if (!field.islands) return [];
  const ratio = Math.exp(logLevel(field.tau, point) - logLevel(field.kappa, point));
  return islandScales(field.islands, ratio, smoothness).flatMap(
    ({ nodes, factor, byLogRatio, byLogSmoothness }) => {
      for (const node of nodes) amplitude[node] *= factor;
      return [
        { nodes, coordinate: field.tau.location, slope: byLogRatio },
        { nodes, coordinate: field.kappa.location, slope: -byLogRatio },
        { nodes, coordinate: field.smoothness.location, slope: byLogSmoothness },
      ].filter(({ coordinate }) => coordinate >= 0);
    },
  );
}

export function fieldState(field: BoundField, point: Float64Array): FieldState {
  const [tau, kappa, amplitude] = [field.tau, field.kappa, field.amplitude].map((f) =>
    valuesOf(f, point, field.size),
  );
  const local = { smoothness: smoothnessAt(field.smoothness, point), tau, kappa, amplitude };
  const islandSlopes = scaleIslandsInto(amplitude, field, point, local.smoothness);
  const operator = operatorOf(field, tau, kappa);
  if (!(operator.lower > 0 && operator.upper < HUGE)) throw beyondRange(0);
  return { field, islandSlopes, ...local, ...operator, ...scaleOf(field, local) };
}
