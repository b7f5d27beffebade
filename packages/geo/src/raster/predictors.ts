// geotiff undoes the predictors wrongly for big-endian files, and refuses differences of 64 bits.

export interface RowLayout {
  readonly rowBytes: number;
  readonly sampleBytes: number;
  /** The samples of one cell. */
  readonly stride: number;
}

/** Predictor 2: each sample was stored less that of the cell before it, as an unsigned integer. */
export function undoDifferences(block: Uint8Array, layout: RowLayout, isLittle: boolean): void {
  const { rowBytes, sampleBytes, stride } = layout;
  const back = sampleBytes * stride;
  const lowest = isLittle ? 0 : sampleBytes - 1;
  const step = isLittle ? 1 : -1;
  for (let row = 0; row < block.length; row += rowBytes) {
    for (let sample = row + back; sample < row + rowBytes; sample += sampleBytes) {
      let carry = 0;
      for (let k = 0, at = sample + lowest; k < sampleBytes; k++, at += step) {
        carry = block[at] + block[at - back] + (carry >> 8);
        block[at] = carry;
      }
    }
  }
}

/**
 * Predictor 3: a row holds its samples' highest bytes first, then their next, and so on, each less the byte of the
 * cell before it. The samples come out little-endian.
 */
export function undoBytePlanes(block: Uint8Array, { rowBytes, sampleBytes, stride }: RowLayout): void {
  const samples = rowBytes / sampleBytes;
  const planes = new Uint8Array(rowBytes);
  for (let row = 0; row < block.length; row += rowBytes) {
    planes.set(block.subarray(row, row + rowBytes));
    for (let at = stride; at < rowBytes; at++) planes[at] += planes[at - stride];
    for (let plane = 0; plane < sampleBytes; plane++) {
      const first = row + sampleBytes - 1 - plane;
      for (let k = 0; k < samples; k++) block[first + k * sampleBytes] = planes[plane * samples + k];
    }
  }
}

/** Applies predictor 3 to little-endian rows with one sample a cell. */
export function toBytePlanes(block: Uint8Array, rowBytes: number, sampleBytes: number): Uint8Array {
  const samples = rowBytes / sampleBytes;
  const planes = new Uint8Array(block.length);
  for (let row = 0, at = 0; row < block.length; row += rowBytes) {
    let previous = 0;
    for (let byte = sampleBytes - 1; byte >= 0; byte--) {
      for (let k = 0; k < samples; k++) {
        const value = block[row + k * sampleBytes + byte];
        planes[at++] = value - previous;
        previous = value;
      }
    }
  }
  return planes;
}
