import { formatCount, LIMITS, tooLarge, unpackedLimit } from "../limits.js";
import { malformed } from "../messages.js";
import { bytesOf, concatenated, littleEndian, startsWith } from "./bytes.js";
import { type DecoderLookup, standardDecoder } from "./decoders.js";

/** A file's unpacked content. Readers may overwrite the bytes. */
export interface Source {
  readonly file: string;
  /** In lower case, without the dot and without `.gz`. */
  readonly extension: string;
  readonly bytes: Uint8Array;
  readonly decoderFor: DecoderLookup;
}

export type Content = Uint8Array | string;

/** A gzip file ends with its unpacked size. That is only a hint, but a true one saves a copy. */
const statedSize = (packed: Uint8Array): number => littleEndian(packed, packed.length - 4, packed.length);

async function gunzip(file: string, packed: Uint8Array): Promise<Uint8Array> {
  const limit = unpackedLimit(packed.length, LIMITS.bytes);
  const expected = new Uint8Array(statedSize(packed) <= limit ? statedSize(packed) : 0);
  const reader = new Blob([packed as BlobPart])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const damaged = (): never => {
    throw malformed(file, "the gzip data is damaged or cut short", "Download or compress it again.");
  };
  const beyond: Uint8Array[] = [];
  let filled = 0;
  for (let size = 0; size <= limit; ) {
    const { value } = await reader.read().catch(damaged);
    if (!value) return concatenated([expected.subarray(0, filled), ...beyond]);
    size += value.length;
    if (size > expected.length) beyond.push(value);
    else {
      expected.set(value, filled);
      filled = size;
    }
  }
  await reader.cancel();
  const problem = `unpacks from ${formatCount(packed.length)} to more than ${formatCount(limit)} bytes`;
  throw tooLarge(file, problem, "If it is the right file, unpack it first.");
}

/** Takes `content` over. */
export async function sourceOf(
  file: string,
  content: Uint8Array,
  decoderFor: DecoderLookup,
): Promise<Source> {
  const [, extension = ""] = /[^/\\]\.([^./\\]*)$/.exec(file.replace(/\.gz$/i, "")) ?? [];
  // One class of array in every reader keeps their loops fast, and the subarrays of Node's Buffer are slow.
  const plain = new Uint8Array(content.buffer, content.byteOffset, content.length);
  const bytes = startsWith(plain, "\x1f\x8b") ? await gunzip(file, plain) : plain;
  return { file, extension: extension.toLowerCase(), bytes, decoderFor };
}

/** Leaves `content` as it is. */
export const copiedSource = (file: string, content: Content, decoderFor = standardDecoder): Promise<Source> =>
  sourceOf(file, typeof content === "string" ? bytesOf(content) : new Uint8Array(content), decoderFor);
