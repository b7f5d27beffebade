import { gunzipSync } from "node:zlib";
import { littleEndian } from "../source/bytes.js";
import type { Codecs } from "../source/codecs.js";

/** More encodings than a browser has, such as the code pages of DOS, and gzip at twice the speed. */
export const nodeCodecs: Codecs = {
  async decoderFor(encoding) {
    const { default: decoders } = await import("iconv-lite");
    if (!decoders.encodingExists(encoding)) return undefined;
    const decoder = decoders.getDecoder(encoding);
    return {
      write: (bytes) => decoder.write(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)),
      end: () => decoder.end(),
    };
  },
  async gunzip(packed, limit) {
    // The trailer's size is only a hint, but a true one saves a copy.
    const stated = littleEndian(packed, packed.length - 4, packed.length);
    const chunkSize = stated < limit ? Math.max(stated + 1, 1 << 16) : 1 << 24;
    try {
      return gunzipSync(packed, { maxOutputLength: limit, chunkSize });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") return undefined;
      throw error;
    }
  },
};
