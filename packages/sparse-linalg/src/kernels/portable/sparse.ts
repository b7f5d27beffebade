import type { CscMatrix, CscPattern } from "../../compressed.js";

export function multiplyBlock(
  out: Float64Array,
  matrix: CscMatrix,
  block: Float64Array,
  count: number,
  scale: number,
  keep: number,
): void {
  const { columns, columnStart, rowIndex, values } = matrix;
  if (keep === 0) out.fill(0);
  for (let j = 0; j < columns; j++) {
    const first = columnStart[j];
    const end = columnStart[j + 1];
    const to = j * count;
    let c = 0;
    for (; c + 4 <= count; c += 4) {
      let sum0 = 0;
      let sum1 = 0;
      let sum2 = 0;
      let sum3 = 0;
      for (let p = first; p < end; p++) {
        const weight = values[p];
        const from = rowIndex[p] * count + c;
        sum0 += weight * block[from];
        sum1 += weight * block[from + 1];
        sum2 += weight * block[from + 2];
        sum3 += weight * block[from + 3];
      }
      out[to + c] = scale * sum0 + keep * out[to + c];
      out[to + c + 1] = scale * sum1 + keep * out[to + c + 1];
      out[to + c + 2] = scale * sum2 + keep * out[to + c + 2];
      out[to + c + 3] = scale * sum3 + keep * out[to + c + 3];
    }
    for (; c < count; c++) {
      let sum = 0;
      for (let p = first; p < end; p++) sum += values[p] * block[rowIndex[p] * count + c];
      out[to + c] = scale * sum + keep * out[to + c];
    }
  }
}

export function sampledProduct(
  values: Float64Array,
  pattern: CscPattern,
  left: Float64Array,
  right: Float64Array,
  count: number,
  scale: number,
): void {
  const { columns, columnStart, rowIndex } = pattern;
  for (let j = 0; j < columns; j++) {
    const column = j * count;
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const row = rowIndex[p] * count;
      let sum = 0;
      for (let c = 0; c < count; c++) sum += left[row + c] * right[column + c];
      values[p] += scale * sum;
    }
  }
}
