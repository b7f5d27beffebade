/** Σ aᵢ bᵢ over the length of `a`. */
export function dot(a: Float64Array, b: Float64Array): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (const last = a.length - 1; i < last; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? a[i] * b[i] : 0);
}

export const norm = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));

/** out += scale · vector, over the length of `out`. */
export function addScaledInto(out: Float64Array, vector: Float64Array, scale: number): void {
  for (let i = 0; i < out.length; i++) out[i] += scale * vector[i];
}

export function scaleInto(out: Float64Array, scale: number): void {
  for (let i = 0; i < out.length; i++) out[i] *= scale;
}

/** Multiplies row i of a row-major block by factorsᵢ. */
export function scaleRowsInto(block: Float64Array, factors: Float64Array): void {
  const count = (block.length / factors.length) | 0;
  if (count === 1) {
    for (let i = 0; i < block.length; i++) block[i] *= factors[i];
    return;
  }
  for (let i = 0, at = 0; i < factors.length; i++) {
    for (let k = 0; k < count; k++) block[at++] *= factors[i];
  }
}

/** The chosen rows of a row-major block with `count` columns. */
export function selectRows(block: Float64Array, rows: ArrayLike<number>, count = 1): Float64Array {
  const out = new Float64Array(rows.length * count);
  const width = count | 0;
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let from = rows[i] * width, end = from + width; from < end; from++) out[at++] = block[from];
  }
  return out;
}

const STRIP = 256;

/** `source` is `rows × columns`, row-major. Strips run along the longer side, and stay in the cache. */
export function transposeInto(out: Float64Array, source: Float64Array, rows: number, columns: number): void {
  for (let first = 0; first < Math.max(rows, columns); first += STRIP) {
    if (rows > columns) {
      const end = Math.min(rows, first + STRIP);
      for (let j = 0; j < columns; j++) {
        for (let i = first; i < end; i++) out[j * rows + i] = source[i * columns + j];
      }
    } else {
      const end = Math.min(columns, first + STRIP);
      for (let i = 0; i < rows; i++) {
        for (let j = first; j < end; j++) out[j * rows + i] = source[i * columns + j];
      }
    }
  }
}
