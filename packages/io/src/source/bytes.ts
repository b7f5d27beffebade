import { open } from "node:fs/promises";
import { extname } from "node:path";
import { gunzipSync } from "node:zlib";
import { InputError } from "@graph-matern/core";
import { formatCount, LIMITS, requireWithin, tooLarge, unpackedLimit } from "../limits.js";
import { malformed, systemReason } from "../messages.js";

/** A file's unpacked content. Readers may overwrite the bytes. */
export interface Source {
  readonly file: string;
  /** In lower case, without the dot and without `.gz`. */
  readonly extension: string;
  readonly bytes: Buffer;
}

export const startsWith = (bytes: Buffer, magic: string): boolean =>
  bytes.toString("latin1", 0, magic.length) === magic;

function gunzip(file: string, packed: Buffer): Buffer {
  const maxOutputLength = unpackedLimit(packed.length, LIMITS.bytes);
  // The trailer's size is only a hint, but a true one saves a copy.
  const stated = packed.length >= 18 ? packed.readUInt32LE(packed.length - 4) : 0;
  const chunkSize = stated < maxOutputLength ? Math.max(stated + 1, 1 << 16) : 1 << 24;
  try {
    return gunzipSync(packed, { maxOutputLength, chunkSize });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") {
      throw malformed(file, "the gzip data is damaged or cut short", "Download or compress it again.");
    }
    const problem = `unpacks from ${formatCount(packed.length)} to more than ${formatCount(maxOutputLength)} bytes`;
    throw tooLarge(file, problem, "If it is the right file, unpack it first.");
  }
}

export function sourceOf(file: string, content: Buffer): Source {
  const extension = extname(file.replace(/\.gz$/i, "")).slice(1).toLowerCase();
  return { file, extension, bytes: startsWith(content, "\x1f\x8b") ? gunzip(file, content) : content };
}

async function readAll(path: string): Promise<Buffer> {
  const handle = await open(path);
  try {
    const status = await handle.stat();
    requireWithin(path, status.size, LIMITS.bytes, "bytes");
    if (status.isFile()) return await handle.readFile();
    // A pipe has no size to check beforehand.
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of handle.createReadStream({ autoClose: false })) {
      size += chunk.length;
      requireWithin(path, size, LIMITS.bytes, "bytes or more");
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } finally {
    await handle.close();
  }
}

export async function readSource(path: string): Promise<Source> {
  try {
    return sourceOf(path, await readAll(path));
  } catch (cause) {
    const reason = systemReason(cause);
    if (!reason) throw cause;
    throw new InputError("unreadable-file", `${path} cannot be read: ${reason}.`, {
      remedy: "Check the path and its permissions.",
      cause,
    });
  }
}
