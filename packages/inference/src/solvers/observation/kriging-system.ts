import {
  addScaledInto,
  denseCholeskyInto,
  denseInverseInto,
  denseMultiplyInto,
  denseSolveInto,
} from "@graph-matern/sparse-linalg";

export interface KrigingSolution {
  readonly alpha: Float64Array;
  readonly beta: Float64Array;
}

/** The dense system K α + X β = right, Xᵀα = constraint, with K = C + W⁻¹ and the Schur complement XᵀK⁻¹X. */
export class KrigingSystem {
  /** log det K + log det XᵀK⁻¹X. */
  readonly logDeterminant: number;
  readonly #size: number;
  readonly #effects: number;
  readonly #factor: Float64Array;
  /** K⁻¹X. */
  readonly #whitened: Float64Array;
  readonly #schur: Float64Array;
  #projection: Float64Array | undefined;

  constructor(covariance: Float64Array, curvature: Float64Array, fixed: Float64Array) {
    const size = curvature.length;
    const effects = fixed.length / size;
    this.#size = size;
    this.#effects = effects;
    this.#factor = covariance.slice();
    for (let j = 0; j < size; j++) this.#factor[j * size + j] += 1 / curvature[j];
    this.logDeterminant = denseCholeskyInto(this.#factor, size);
    this.#whitened = fixed.slice();
    this.#schur = new Float64Array(effects * effects);
    if (effects === 0) return;
    denseSolveInto(this.#whitened, this.#factor, size, effects);
    const shape = { rows: effects, columns: effects, inner: size, transposeA: true };
    denseMultiplyInto(this.#schur, fixed, this.#whitened, shape);
    this.logDeterminant += denseCholeskyInto(this.#schur, effects);
  }

  /** For blocks of right-hand sides; the constraint is zero when left out. */
  solve(right: Float64Array, constraint?: Float64Array): KrigingSolution {
    const size = this.#size;
    const effects = this.#effects;
    const columns = right.length / size;
    const alpha = right.slice();
    denseSolveInto(alpha, this.#factor, size, columns);
    const beta = new Float64Array(effects * columns);
    if (effects > 0) {
      denseMultiplyInto(beta, this.#whitened, right, {
        rows: effects,
        columns,
        inner: size,
        transposeA: true,
      });
      if (constraint) addScaledInto(beta, constraint, -1);
      denseSolveInto(beta, this.#schur, effects, columns);
      const shape = { rows: size, columns, inner: effects, scale: -1, accumulate: true };
      denseMultiplyInto(alpha, this.#whitened, beta, shape);
    }
    return { alpha, beta };
  }

  /** (XᵀK⁻¹X)⁻¹. */
  coefficientCovariance(): Float64Array {
    const out = new Float64Array(this.#schur.length);
    if (this.#effects > 0) denseInverseInto(out, this.#schur, this.#effects);
    return out;
  }

  /** P = K⁻¹ − K⁻¹X (XᵀK⁻¹X)⁻¹ XᵀK⁻¹, the map from `right` to α. */
  projection(): Float64Array {
    if (this.#projection) return this.#projection;
    const size = this.#size;
    const effects = this.#effects;
    const out = new Float64Array(size * size);
    denseInverseInto(out, this.#factor, size);
    if (effects > 0) {
      const half = new Float64Array(size * effects);
      const covariance = this.coefficientCovariance();
      denseMultiplyInto(half, this.#whitened, covariance, { rows: size, columns: effects, inner: effects });
      const shape = {
        rows: size,
        columns: size,
        inner: effects,
        transposeB: true,
        scale: -1,
        accumulate: true,
      };
      denseMultiplyInto(out, half, this.#whitened, shape);
    }
    this.#projection = out;
    return out;
  }
}
