import { InputError, NumericalError, requireInteger, requireLength } from "@graph-matern/core";

export interface Eigenpairs {
  /** Ascending. */
  readonly values: Float64Array;
  /** Orthonormal columns, one for each value; row-major. */
  readonly vectors: Float64Array;
}

interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** Entry i joins rows i and i + 1. */
  readonly offDiagonal: Float64Array;
}

/** A ← (I − u uᵀ) A (I − u uᵀ) on the lower triangle of the leading `length` rows; u is row `length`. */
function reflect(a: Float64Array, size: number, length: number, w: Float64Array): void {
  const u = length * size;
  for (let i = 0; i < length; i++) {
    const row = i * size;
    const ui = a[u + i];
    let sum = a[row + i] * ui;
    for (let j = 0; j < i; j++) {
      sum += a[row + j] * a[u + j];
      w[j] += a[row + j] * ui;
    }
    w[i] = sum;
  }
  let half = 0;
  for (let i = 0; i < length; i++) half += (w[i] * a[u + i]) / 2;
  for (let i = 0; i < length; i++) w[i] -= half * a[u + i];
  for (let i = 0; i < length; i++) {
    const row = i * size;
    const ui = a[u + i];
    const wi = w[i];
    for (let j = 0; j <= i; j++) a[row + j] -= ui * w[j] + wi * a[u + j];
  }
}

/** Householder's reduction, from the last row up. Each row keeps its reflector u, with ‖u‖² = 2 or 0. */
function tridiagonalize(a: Float64Array, size: number): Tridiagonal {
  const diagonal = new Float64Array(size);
  const offDiagonal = new Float64Array(size);
  const scratch = new Float64Array(size);
  for (let k = size - 1; k > 0; k--) {
    const row = k * size;
    const last = a[row + k - 1];
    let square = 0;
    for (let j = 0; j < k - 1; j++) square += a[row + j] ** 2;
    // The matrix is scaled to entries of at most 1, so this is far below rounding.
    if (square < 1e-60) {
      offDiagonal[k - 1] = last;
      a.fill(0, row, row + k);
      continue;
    }
    const length = Math.sqrt(square + last * last);
    offDiagonal[k - 1] = last > 0 ? -length : length;
    a[row + k - 1] -= offDiagonal[k - 1];
    const scale = 1 / Math.sqrt(length * (length + Math.abs(last)));
    for (let j = 0; j < k; j++) a[row + j] *= scale;
    reflect(a, size, k, scratch);
  }
  for (let k = 0; k < size; k++) diagonal[k] = a[k * size + k];
  return { diagonal, offDiagonal };
}

/** The product of the reflectors, with the vectors of the tridiagonal basis as rows. */
function accumulate(reflectors: Float64Array, size: number): Float64Array {
  const basis = new Float64Array(size * size);
  for (let i = 0; i < size; i++) basis[i * size + i] = 1;
  for (let k = 1; k < size; k++) {
    const u = k * size;
    // Two rows at a time. Row k, which an odd k takes in, is still orthogonal to u.
    for (let first = 0; first < u; first += 2 * size) {
      const second = first + size;
      let x = 0;
      let y = 0;
      for (let j = 0; j < k; j++) {
        x += basis[first + j] * reflectors[u + j];
        y += basis[second + j] * reflectors[u + j];
      }
      for (let j = 0; j < k; j++) {
        const entry = reflectors[u + j];
        basis[first + j] -= x * entry;
        basis[second + j] -= y * entry;
      }
    }
  }
  return basis;
}

/** Applies the rotations of rows (i, i + 1), for i from `bottom − 1` down to `top`, three in one pass. */
function rotateRows(
  rows: Float64Array,
  size: number,
  top: number,
  bottom: number,
  turns: Float64Array,
): void {
  let i = bottom - 1;
  for (; i - 2 >= top; i -= 3) {
    const c0 = turns[2 * i];
    const s0 = turns[2 * i + 1];
    const c1 = turns[2 * i - 2];
    const s1 = turns[2 * i - 1];
    const c2 = turns[2 * i - 4];
    const s2 = turns[2 * i - 3];
    for (let p = i * size, end = p + size; p < end; p++) {
      const below = rows[p + size];
      const x0 = rows[p];
      const x1 = rows[p - size];
      const x2 = rows[p - 2 * size];
      const y0 = c0 * x0 - s0 * below;
      const y1 = c1 * x1 - s1 * y0;
      rows[p + size] = s0 * x0 + c0 * below;
      rows[p] = s1 * x1 + c1 * y0;
      rows[p - size] = s2 * x2 + c2 * y1;
      rows[p - 2 * size] = c2 * x2 - s2 * y1;
    }
  }
  for (; i >= top; i--) {
    const cosine = turns[2 * i];
    const sine = turns[2 * i + 1];
    for (let p = i * size, end = p + size; p < end; p++) {
      const below = rows[p + size];
      rows[p + size] = sine * rows[p] + cosine * below;
      rows[p] = cosine * rows[p] - sine * below;
    }
  }
}

/** One implicit QL step with Wilkinson's shift on rows `top` to `bottom`: a bulge is chased upwards. */
function chaseBulge(
  { diagonal: d, offDiagonal: e }: Tridiagonal,
  top: number,
  bottom: number,
  turns: Float64Array,
): void {
  const half = (d[top + 1] - d[top]) / 2;
  const shift = d[top] - e[top] ** 2 / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + e[top] ** 2));
  let kept = d[bottom] - shift;
  let bulge = e[bottom - 1];
  for (let i = bottom - 1; i >= top; i--) {
    const length = Math.sqrt(kept * kept + bulge * bulge);
    const cosine = length > 1e-140 ? kept / length : 1;
    const sine = length > 1e-140 ? bulge / length : 0;
    if (i + 1 < bottom) e[i + 1] = cosine * kept + sine * bulge;
    const mixed = sine * (d[i] - d[i + 1]) + 2 * cosine * e[i];
    d[i] -= sine * mixed;
    d[i + 1] += sine * mixed;
    e[i] = cosine * mixed - e[i];
    kept = e[i];
    if (i > top) {
      bulge = sine * e[i - 1];
      e[i - 1] *= cosine;
    }
    turns[2 * i] = cosine;
    turns[2 * i + 1] = sine;
  }
}

function diagonalize(matrix: Tridiagonal, rows: Float64Array, size: number): void {
  const { diagonal: d, offDiagonal: e } = matrix;
  const turns = new Float64Array(2 * size);
  const isNegligible = (i: number): boolean =>
    Math.abs(e[i]) <= (Number.EPSILON / 2) * (Math.abs(d[i]) + Math.abs(d[i + 1]) + 1e-3);
  for (let top = 0, steps = 0; top < size; ) {
    let bottom = top;
    while (bottom < size - 1 && !isNegligible(bottom)) bottom++;
    if (bottom === top) {
      top++;
      continue;
    }
    if (++steps > 50 * size) throw new NumericalError("not-converged", "The QL iteration did not converge.");
    e[bottom] = 0;
    chaseBulge(matrix, top, bottom, turns);
    rotateRows(rows, size, top, bottom, turns);
  }
}

/** All eigenpairs of a dense symmetric matrix (row-major; only the lower triangle is read), in O(size³). */
export function symmetricEigen(matrix: Float64Array, size: number): Eigenpairs {
  requireLength("The matrix", matrix, requireInteger("size", size) ** 2);
  let largest = Number.MIN_VALUE;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) largest = Math.max(largest, Math.abs(matrix[i * size + j]));
  }
  if (!Number.isFinite(largest))
    throw new InputError("not-finite", "The matrix holds NaN or an infinite number.");
  const work = new Float64Array(size * size);
  for (let p = 0; p < work.length; p++) work[p] = matrix[p] / largest;
  const tridiagonal = tridiagonalize(work, size);
  const rows = accumulate(work, size);
  diagonalize(tridiagonal, rows, size);

  const { diagonal } = tridiagonal;
  const ascending = Array.from(diagonal.keys()).sort((a, b) => diagonal[a] - diagonal[b]);
  ascending.forEach((row, column) => {
    for (let i = 0; i < size; i++) work[i * size + column] = rows[row * size + i];
  });
  return { values: Float64Array.from(ascending, (row) => diagonal[row] * largest), vectors: work };
}
