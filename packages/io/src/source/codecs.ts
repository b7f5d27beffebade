import { concatenated } from "./bytes.js";
import { type Decoder, standardDecoder } from "./decoders.js";

/** What Node does better than the web's standards allow. */
export interface Codecs {
  /** Undefined if no encoding has that name. */
  decoderFor(encoding: string): Promise<Decoder | undefined>;
  /** Undefined if there are more than `limit` bytes. Rejects if the data is damaged. */
  gunzip(packed: Uint8Array, limit: number): Promise<Uint8Array | undefined>;
}

async function gunzip(packed: Uint8Array, limit: number): Promise<Uint8Array | undefined> {
  const reader = new Blob([packed as BlobPart])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const parts: Uint8Array[] = [];
  for (let size = 0; size <= limit; ) {
    const { value } = await reader.read();
    if (!value) return concatenated(parts);
    parts.push(value);
    size += value.length;
  }
  await reader.cancel();
  return undefined;
}

export const standardCodecs: Codecs = { decoderFor: standardDecoder, gunzip };
