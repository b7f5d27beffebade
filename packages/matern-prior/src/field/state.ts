import { NumericalError } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { type BoundField, isUniform, logLevel, type NodeFunction } from "./bind.js";

/** A field at given hyperparameters: u ~ N(0, G B⁻ˢ G). */
export interface FieldState {
  readonly field: BoundField;
  readonly smoothness: number;
  readonly tau: Float64Array;
  readonly kappa: Float64Array;
  readonly amplitude: Float64Array;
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
  for (let i = 0; i < size; i++) {
    let sum = level;
    for (let k = 0; k < modes; k++) sum += basis[i * modes + k] * point[firstMode + k];
    out[i] = Math.exp(sum);
  }
  return out;
}

function smoothnessAt(f: NodeFunction, point: Float64Array): number {
  if (f.fixed !== undefined) return f.fixed;
  const s = Math.exp(point[f.location]);
  const whole = Math.round(s);
  if (Math.abs(s - whole) >= INTEGER_GAP) return s;
  return s > whole + 1e-12 ? whole + INTEGER_GAP : whole - INTEGER_GAP;
}

export function fieldState(field: BoundField, point: Float64Array): FieldState {
  const { size, diagonal, spec } = field;
  const { matrix, operatorScale, fieldScale } = spec.laplacian;
  const { columnStart, rowIndex, values: unit } = matrix;
  const smoothness = smoothnessAt(field.smoothness, point);
  const tau = valuesOf(field.tau, point, size);
  const kappa = valuesOf(field.kappa, point, size);
  const amplitude = valuesOf(field.amplitude, point, size);
  const root = kappa.map(Math.sqrt);

  const values = new Float64Array(unit.length);
  let lower = Number.POSITIVE_INFINITY;
  let upper = 0;
  for (let j = 0; j < size; j++) {
    // Off the diagonal B is −Rᵢ W̃ᵢⱼ Rⱼ; on it, τⱼ + Rⱼ² Σᵢ W̃ᵢⱼ.
    let degree = 0;
    let reach = 0;
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      if (i === j) continue;
      values[p] = unit[p] * root[i] * root[j];
      const weight = -values[p] / operatorScale[i];
      degree += weight;
      reach += Math.abs(weight);
    }
    values[diagonal[j]] = tau[j] + degree * operatorScale[j];
    lower = Math.min(lower, tau[j]);
    upper = Math.max(upper, tau[j] + 2 * reach * operatorScale[j]);
  }

  const quarter = spec.dimension / 4;
  const scale = new Float64Array(size);
  const isLevel = isUniform(field.tau) && isUniform(field.kappa);
  let shape = 0;
  let logScaleSum = 0;
  for (let i = 0; i < size; i++) {
    if (i === 0 || !isLevel) shape = tau[i] ** (smoothness / 2 - quarter) * kappa[i] ** quarter;
    scale[i] = amplitude[i] * shape * fieldScale[i];
    logScaleSum += Math.log(scale[i]);
    if (!(scale[i] > 1e-140 && scale[i] < 1e140 && lower > 0 && upper < 1e140)) {
      throw new NumericalError(
        "out-of-range",
        `The prior's scale at node ${i} is beyond what floating-point numbers can hold.`,
        { remedy: "Use less extreme values of tau, kappa, amplitude and smoothness." },
      );
    }
  }
  return {
    field,
    smoothness,
    tau,
    kappa,
    amplitude,
    operator: { ...matrix, values },
    scale,
    logScaleSum,
    lower,
    upper,
  };
}
