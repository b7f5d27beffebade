/** Reads sample number `index` of the row that starts at byte `row`. */
export type SampleReader = (block: DataView, row: number, index: number) => number;

export const SAMPLE_FORMAT = { unsigned: 1, signed: 2, float: 3 };

function halfFloat(word: number): number {
  const sign = word & 0x8000 ? -1 : 1;
  const exponent = (word >> 10) & 31;
  const fraction = (word & 1023) / 1024;
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

/** Samples that are no whole number of bytes lie end to end, the highest bit first. */
const packedBits =
  (bits: number): SampleReader =>
  (block, row, index) => {
    let value = 0;
    for (let bit = index * bits; bit < (index + 1) * bits; bit++)
      value = 2 * value + ((block.getUint8(row + Math.floor(bit / 8)) >> (7 - (bit % 8))) & 1);
    return value;
  };

/** Undefined for a kind of sample that cannot be read, such as a complex number. */
export function sampleReader(format: number, bits: number, isLittle: boolean): SampleReader | undefined {
  const readers: Record<string, SampleReader> = {
    "1/8": (block, row, index) => block.getUint8(row + index),
    "1/16": (block, row, index) => block.getUint16(row + 2 * index, isLittle),
    "1/32": (block, row, index) => block.getUint32(row + 4 * index, isLittle),
    "1/64": (block, row, index) => Number(block.getBigUint64(row + 8 * index, isLittle)),
    "2/8": (block, row, index) => block.getInt8(row + index),
    "2/16": (block, row, index) => block.getInt16(row + 2 * index, isLittle),
    "2/32": (block, row, index) => block.getInt32(row + 4 * index, isLittle),
    "2/64": (block, row, index) => Number(block.getBigInt64(row + 8 * index, isLittle)),
    "3/16": (block, row, index) => halfFloat(block.getUint16(row + 2 * index, isLittle)),
    "3/32": (block, row, index) => block.getFloat32(row + 4 * index, isLittle),
    "3/64": (block, row, index) => block.getFloat64(row + 8 * index, isLittle),
  };
  const isPacked = format === SAMPLE_FORMAT.unsigned && bits % 8 !== 0 && bits < 32;
  return isPacked ? packedBits(bits) : readers[`${format}/${bits}`];
}
