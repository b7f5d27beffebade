/** The most rows, columns or inner terms of one packed product. */
export const BLOCK = 256;
/** Operands are packed in strips of this many rows or columns, and a tile is this many each way. */
export const STRIP = 4;

/** The innermost product of the portable kernels: all that WebAssembly and TypeScript do differently. */
export interface TileProduct {
  /** Strip after strip; within a strip, for each inner index, four rows' entries. */
  readonly left: Float64Array;
  /** The same, with four columns' entries. */
  readonly right: Float64Array;
  /** Row-major, with rows of `BLOCK` entries. */
  readonly result: Float64Array;
  /** result = left · right. With `upper` set to 1, tiles below the diagonal are skipped. */
  multiply(rowStrips: number, columnStrips: number, inner: number, upper: number): void;
}

export function typescriptTiles(): TileProduct {
  const left = new Float64Array(BLOCK * BLOCK);
  const right = new Float64Array(BLOCK * BLOCK);
  const result = new Float64Array(BLOCK * BLOCK);

  // Half a tile at a time: sixteen sums and their operands would not fit the registers.
  function twoRows(at: number, leftAt: number, rightAt: number, inner: number): void {
    let upper0 = 0;
    let upper1 = 0;
    let upper2 = 0;
    let upper3 = 0;
    let lower0 = 0;
    let lower1 = 0;
    let lower2 = 0;
    let lower3 = 0;
    for (let a = leftAt, b = rightAt, end = rightAt + STRIP * inner; b < end; a += STRIP, b += STRIP) {
      const upper = left[a];
      const lower = left[a + 1];
      const b0 = right[b];
      const b1 = right[b + 1];
      const b2 = right[b + 2];
      const b3 = right[b + 3];
      upper0 += upper * b0;
      upper1 += upper * b1;
      upper2 += upper * b2;
      upper3 += upper * b3;
      lower0 += lower * b0;
      lower1 += lower * b1;
      lower2 += lower * b2;
      lower3 += lower * b3;
    }
    result[at] = upper0;
    result[at + 1] = upper1;
    result[at + 2] = upper2;
    result[at + 3] = upper3;
    result[at + BLOCK] = lower0;
    result[at + BLOCK + 1] = lower1;
    result[at + BLOCK + 2] = lower2;
    result[at + BLOCK + 3] = lower3;
  }

  function multiply(rowStrips: number, columnStrips: number, inner: number, upper: number): void {
    for (let i = 0; i < rowStrips; i++) {
      for (let j = upper * i; j < columnStrips; j++) {
        const at = STRIP * (i * BLOCK + j);
        twoRows(at, STRIP * inner * i, STRIP * inner * j, inner);
        twoRows(at + 2 * BLOCK, STRIP * inner * i + 2, STRIP * inner * j, inner);
      }
    }
  }

  return { left, right, result, multiply };
}
