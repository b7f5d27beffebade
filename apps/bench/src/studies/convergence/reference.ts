import { denseMultiplyInto, symmetricEigen } from "@graph-matern/sparse-linalg";

export const tauAt = (angle: number): number => Math.exp(Math.cos(angle));
export const kappaAt = (angle: number): number => Math.exp(Math.sin(angle) / 2);

/** Eigenpairs of τ − ∇·κ∇. The functions are points × count, with ∫ ψ² = 1. */
export interface Modes {
  readonly values: Float64Array;
  readonly functions: Float64Array;
}

/** τ and κ are analytic, so frequencies up to 40 give the lowest modes to rounding. */
const WAVES = 81;
const QUADRATURE_POINTS = 256;

/** 1, sin t, cos t, sin 2t, … orthonormal on the circle, or their derivatives. */
function wave(index: number, angle: number, derivative = 0): number {
  const frequency = Math.ceil(index / 2);
  const phase = ((derivative - (index % 2)) * Math.PI) / 2;
  return (
    (frequency ** derivative * Math.cos(frequency * angle + phase)) / Math.sqrt(index ? Math.PI : 2 * Math.PI)
  );
}

/** By Galerkin's method in the Fourier basis, which shares nothing with the graphs. */
export function referenceModes(angles: Float64Array, count: number): Modes {
  const step = (2 * Math.PI) / QUADRATURE_POINTS;
  const matrix = new Float64Array(WAVES * WAVES);
  for (let q = 0; q < QUADRATURE_POINTS; q++) {
    const t = q * step;
    for (const [derivative, coefficient] of [tauAt(t), kappaAt(t)].entries()) {
      const waves = Array.from({ length: WAVES }, (_, i) => wave(i, t, derivative));
      for (let p = 0; p < matrix.length; p++)
        matrix[p] += step * coefficient * waves[p % WAVES] * waves[(p / WAVES) | 0];
    }
  }
  const { values, vectors } = symmetricEigen(matrix, WAVES);
  const basis = new Float64Array(angles.length * WAVES).map((_, p) =>
    wave(p % WAVES, angles[(p / WAVES) | 0]),
  );
  const functions = new Float64Array(angles.length * count);
  const lowest = vectors.filter((_, p) => p % WAVES < count);
  denseMultiplyInto(functions, basis, lowest, { rows: angles.length, columns: count, inner: WAVES });
  return { values: values.slice(0, count), functions };
}
