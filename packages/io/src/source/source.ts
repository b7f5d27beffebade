import { formatCount, LIMITS, tooLarge, unpackedLimit } from "../limits.js";
import { malformed } from "../messages.js";
import { bytesOf, startsWith } from "./bytes.js";
import { type Codecs, standardCodecs } from "./codecs.js";

/** A file's unpacked content. Readers may overwrite the bytes. */
export interface Source {
  readonly file: string;
  /** In lower case, without the dot and without `.gz`. */
  readonly extension: string;
  readonly bytes: Uint8Array;
  readonly codecs: Codecs;
}

async function unpack(file: string, packed: Uint8Array, codecs: Codecs): Promise<Uint8Array> {
  const limit = unpackedLimit(packed.length, LIMITS.bytes);
  const bytes = await codecs.gunzip(packed, limit).catch(() => {
    throw malformed(file, "the gzip data is damaged or cut short", "Download or compress it again.");
  });
  if (bytes) return bytes;
  const problem = `unpacks from ${formatCount(packed.length)} to more than ${formatCount(limit)} bytes`;
  throw tooLarge(file, problem, "If it is the right file, unpack it first.");
}

/** Takes `content` over. */
export async function sourceOf(file: string, content: Uint8Array, codecs: Codecs): Promise<Source> {
  const [, extension = ""] = /[^/\\]\.([^./\\]*)$/.exec(file.replace(/\.gz$/i, "")) ?? [];
  const { buffer, byteOffset, length } = startsWith(content, "\x1f\x8b")
    ? await unpack(file, content, codecs)
    : content;
  // One class of array in every reader keeps their loops fast, and the subarrays of Node's Buffer are slow.
  return {
    file,
    extension: extension.toLowerCase(),
    bytes: new Uint8Array(buffer, byteOffset, length),
    codecs,
  };
}

/** Leaves `content` as it is. */
export const copiedSource = (
  file: string,
  content: Uint8Array | string,
  codecs = standardCodecs,
): Promise<Source> =>
  sourceOf(file, typeof content === "string" ? bytesOf(content) : new Uint8Array(content), codecs);
