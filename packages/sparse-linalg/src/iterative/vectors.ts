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

export function addScaledInto(out: Float64Array, vector: Float64Array, scale: number): void {
  for (let i = 0; i < out.length; i++) out[i] += scale * vector[i];
}

export function scaleInto(out: Float64Array, scale: number): void {
  for (let i = 0; i < out.length; i++) out[i] *= scale;
}

/** `source` is `rows × columns`, row-major. */
export function transposeInto(out: Float64Array, source: Float64Array, rows: number, columns: number): void {
  const tile = 32;
  for (let top = 0; top < rows; top += tile) {
    const bottom = Math.min(rows, top + tile);
    for (let j = 0; j < columns; j++) {
      for (let i = top; i < bottom; i++) out[j * rows + i] = source[i * columns + j];
    }
  }
}
