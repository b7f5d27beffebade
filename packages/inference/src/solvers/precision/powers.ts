import { type FieldState, isUniform } from "@graph-matern/matern-prior/internal";
import { type CscMatrix, identity, multiply } from "@graph-matern/sparse-linalg";

/** B⁰, B¹, …, on patterns that are found once, with room for the derivatives for their entries. */
export class MatrixPowers {
  /** Of the Laplacian. While τ and κ are the same at all nodes, those of B = τ + κL are sums of these. */
  readonly #plain: CscMatrix[];
  readonly #powers: CscMatrix[];
  readonly #adjoints: Float64Array[] = [];
  readonly #uniform: boolean;
  readonly #work: Float64Array;

  constructor({ field }: FieldState) {
    const { matrix } = field.spec.laplacian;
    this.#plain = [identity(field.size), matrix];
    this.#powers = [...this.#plain];
    this.#uniform = isUniform(field.tau) && isUniform(field.kappa);
    this.#work = new Float64Array(field.size);
  }

  /** Its values are those of the last `update` that reached this degree. */
  power(degree: number): CscMatrix {
    return this.#powers[degree];
  }

  update({ operator, tau, kappa }: FieldState, degree: number): void {
    const [plain, powers] = [this.#plain, this.#powers];
    powers[1] = operator;
    for (let d = 2; d <= degree; d++) {
      plain[d] ??= multiply(plain[d - 1], plain[1]);
      powers[d] ??= this.#uniform
        ? { ...plain[d], values: new Float64Array(plain[d].values.length) }
        : plain[d];
      if (!this.#uniform) {
        multiplyInto(powers[d], powers[d - 1], operator, this.#work);
        continue;
      }
      powers[d].values.fill(0);
      for (let j = 0, binomial = 1; j <= d; binomial *= (d - j) / ++j) {
        addWithinInto(powers[d], plain[j], binomial * tau[0] ** (d - j) * kappa[0] ** j);
      }
    }
  }

  /** Zeros for the derivatives of each power up to `degree`, valid until the next call. `first` is for B itself. */
  zeroAdjoints(degree: number, first: Float64Array): Float64Array[] {
    return Array.from({ length: degree + 1 }, (_, d) => {
      if (d === 1) return first;
      this.#adjoints[d] = this.#adjoints[d]?.fill(0) ?? new Float64Array(this.#powers[d].values.length);
      return this.#adjoints[d];
    });
  }

  /** Carries the derivatives for the higher powers back: to those for B, or else straight to the gradient. */
  pullBackInto(gradient: Float64Array, adjoints: readonly Float64Array[], { field, tau }: FieldState): void {
    const withAdjoint = (degree: number): Differentiated => ({
      ...this.#powers[degree],
      adjoint: adjoints[degree],
    });
    for (let d = adjoints.length - 1; d >= 2; d--) {
      if (!this.#uniform) {
        pullBackProduct(withAdjoint(d), withAdjoint(d - 1), withAdjoint(1), this.#work);
        continue;
      }
      // ∂Bᵈ/∂ log τ = d τ Bᵈ⁻¹, and the derivatives for log τ and log κ add up to d Bᵈ.
      const byLogTau = d * tau[0] * pairWithin(withAdjoint(d), this.#powers[d - 1]);
      if (field.tau.location >= 0) gradient[field.tau.location] += byLogTau;
      if (field.kappa.location < 0) continue;
      gradient[field.kappa.location] += d * pairWithin(withAdjoint(d), this.#powers[d]) - byLogTau;
    }
  }
}

interface Differentiated extends CscMatrix {
  readonly adjoint: Float64Array;
}

/** out += factor · part, whose pattern lies within that of `out`. */
function addWithinInto(
  { columns, columnStart, rowIndex, values }: CscMatrix,
  part: CscMatrix,
  factor: number,
): void {
  for (let j = 0; j < columns; j++) {
    for (let q = part.columnStart[j], p = columnStart[j]; q < part.columnStart[j + 1]; q++) {
      while (rowIndex[p] < part.rowIndex[q]) p++;
      values[p++] += factor * part.values[q];
    }
  }
}

/** Σ adjointᵢⱼ partᵢⱼ, where the pattern of `part` lies within the adjoint's. */
function pairWithin({ columns, columnStart, rowIndex, adjoint }: Differentiated, part: CscMatrix): number {
  let sum = 0;
  for (let j = 0; j < columns; j++) {
    for (let q = part.columnStart[j], p = columnStart[j]; q < part.columnStart[j + 1]; q++) {
      while (rowIndex[p] < part.rowIndex[q]) p++;
      sum += adjoint[p++] * part.values[q];
    }
  }
  return sum;
}

/** `work` is zero before and after. */
function multiplyInto(out: CscMatrix, left: CscMatrix, right: CscMatrix, work: Float64Array): void {
  const { columnStart, rowIndex, values } = left;
  for (let j = 0; j < out.columns; j++) {
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const end = columnStart[right.rowIndex[p] + 1];
      for (let q = columnStart[right.rowIndex[p]]; q < end; q++) work[rowIndex[q]] += values[q] * factor;
    }
    for (let p = out.columnStart[j]; p < out.columnStart[j + 1]; p++) {
      out.values[p] = work[out.rowIndex[p]];
      work[out.rowIndex[p]] = 0;
    }
  }
}

/** For product = left · right: left's adjoint gains product's · rightᵀ, and right's gains leftᵀ · product's. */
function pullBackProduct(
  product: Differentiated,
  left: Differentiated,
  right: Differentiated,
  work: Float64Array,
): void {
  const { columnStart, rowIndex, values, adjoint } = left;
  for (let j = 0; j < product.columns; j++) {
    const [first, last] = [product.columnStart[j], product.columnStart[j + 1]];
    for (let p = first; p < last; p++) work[product.rowIndex[p]] = product.adjoint[p];
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const end = columnStart[right.rowIndex[p] + 1];
      let sum = 0;
      for (let q = columnStart[right.rowIndex[p]]; q < end; q++) {
        const seed = work[rowIndex[q]];
        sum += seed * values[q];
        adjoint[q] += seed * factor;
      }
      right.adjoint[p] += sum;
    }
    for (let p = first; p < last; p++) work[product.rowIndex[p]] = 0;
  }
}
