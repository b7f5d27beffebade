import { joinBytes, throughZlib } from "../bytes.js";

// Each codec stops at the size of its block. geotiff's own unpack whatever comes, and its LZW prints to the console.

/** Gives at least `size` bytes, or fewer if the input is cut short. */
export type Codec = (packed: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

const LZW = { clear: 256, end: 257, firstFree: 258, codes: 4096, mostBits: 12 };

/** TIFF's LZW. Every string of the table has been written before, so an entry is a place in the output. */
function unpackLzw(packed: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size);
  const starts = new Uint32Array(LZW.codes);
  const lengths = new Uint32Array(LZW.codes);
  let free = LZW.firstFree;
  let previous = -1;
  let written = 0;
  for (let bit = 0; written < size; ) {
    // The codes widen one entry before they must.
    const bits = Math.min(LZW.mostBits, 32 - Math.clz32(free + 1));
    if (bit + bits > 8 * packed.length) break;
    const at = Math.floor(bit / 8);
    const window = (packed[at] << 16) | (packed[at + 1] << 8) | packed[at + 2];
    const code = (window >> (24 - bits - (bit % 8))) & ((1 << bits) - 1);
    bit += bits;
    if (code === LZW.end) break;
    if (code === LZW.clear) {
      free = LZW.firstFree;
      previous = -1;
      continue;
    }
    if (previous >= 0 && free < LZW.codes) {
      starts[free] = previous;
      lengths[free++] = written - previous + 1;
    }
    if (code >= free) throw new RangeError("an LZW code is out of range");
    previous = written;
    if (code < LZW.clear) out[written++] = code;
    else for (let k = 0; k < lengths[code] && written < size; k++) out[written++] = out[starts[code] + k];
  }
  return out.subarray(0, written);
}

function unpackBits(packed: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size + 128);
  let written = 0;
  for (let at = 0; at + 1 < packed.length && written < size; ) {
    const header = packed[at++];
    if (header < 128) {
      const literal = packed.subarray(at, at + header + 1);
      out.set(literal, written);
      at += literal.length;
      written += literal.length;
    } else if (header > 128) {
      out.fill(packed[at++], written, written + 257 - header);
      written += 257 - header;
    }
  }
  return out.subarray(0, written);
}

/** A block of Zstandard is at least 4 bytes and gives at most 128 KiB, so a slice gives at most 128 MiB. */
const ZSTD_SLICE = 4096;
/** The last strip may be stored at full height. */
const MOST_ZSTD_SLACK = 1 << 24;

async function unpackZstd(packed: Uint8Array, size: number): Promise<Uint8Array> {
  const { Decompress } = await import("fzstd");
  const parts: Uint8Array[] = [];
  let written = 0;
  const stream = new Decompress((part) => {
    if (written < size) parts.push(part);
    written += part.length;
  });
  const header = withWindowOf(packed, size);
  stream.push(header);
  for (let at = header.length; at < packed.length && written < size; at += ZSTD_SLICE)
    stream.push(packed.subarray(at, at + ZSTD_SLICE), at + ZSTD_SLICE >= packed.length);
  return joinBytes(parts);
}

/**
 * The start of a frame, with its window cut to the block's size. The decoder allocates the window that a frame
 * states, and moves it after each of its blocks: libtiff states megabytes for a strip of a few hundred bytes.
 */
function withWindowOf(packed: Uint8Array, size: number): Uint8Array {
  const header = Uint8Array.from(packed.subarray(0, 6));
  const isSingleSegment = (header[4] & 0x20) !== 0;
  if (!isSingleSegment) {
    header[5] = Math.min(header[5], Math.max(0, Math.ceil(Math.log2(size)) - 10) << 3);
    return header;
  }
  // The window is then the stated size of the content, which follows a dictionary's id.
  const first = 5 + [0, 1, 2, 4][header[4] & 3];
  const stated = packed
    .subarray(first, first + 2 ** (header[4] >> 6))
    .reduceRight((sum, byte) => 256 * sum + byte, 0);
  if (stated > MOST_ZSTD_SLACK + 2 * size) throw new RangeError("a Zstandard frame is larger than its block");
  return header;
}

const inflate: Codec = (packed, size) => throughZlib(new DecompressionStream("deflate"), packed, size);

/** By the value of the Compression tag. */
export const CODECS: Readonly<Record<number, Codec>> = {
  1: (packed) => packed,
  5: unpackLzw,
  8: inflate,
  32773: unpackBits,
  32946: inflate,
  50000: unpackZstd,
};
