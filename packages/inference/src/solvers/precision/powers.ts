import { type CscMatrix, identity, multiply } from "@graph-matern/sparse-linalg";

/** B⁰, B¹, …, on patterns that are found once. */
export class MatrixPowers {
  readonly #powers: CscMatrix[];
  readonly #work: Float64Array;

  constructor(pattern: CscMatrix) {
    this.#powers = [identity(pattern.rows), pattern];
    this.#work = new Float64Array(pattern.rows);
  }

  /** Its values are those of the last `update` that reached this degree. */
  power(degree: number): CscMatrix {
    const powers = this.#powers;
    while (powers.length <= degree) powers.push(multiply(powers[powers.length - 1], powers[1]));
    return powers[degree];
  }

  update(operator: CscMatrix, degree: number): void {
    this.#powers[1] = operator;
    for (let d = 2; d <= degree; d++) multiplyInto(this.power(d), this.#powers[d - 1], operator, this.#work);
  }

  /** Given the derivatives for the entries of each power, from the first up, adds all into the first's. */
  pullBackInto(adjoints: readonly Float64Array[]): void {
    for (let d = adjoints.length - 1; d >= 2; d--) {
      const withAdjoint = (degree: number): Differentiated => ({
        ...this.#powers[degree],
        adjoint: adjoints[degree],
      });
      pullBackProduct(withAdjoint(d), withAdjoint(d - 1), withAdjoint(1), this.#work);
    }
  }
}

interface Differentiated extends CscMatrix {
  readonly adjoint: Float64Array;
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
