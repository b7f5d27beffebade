export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Runs bytes through the platform's own zlib, and stops once more than `most` bytes have come out. */
export async function throughZlib(
  stream: CompressionStream | DecompressionStream,
  input: Uint8Array,
  most = Number.POSITIVE_INFINITY,
): Promise<Uint8Array<ArrayBuffer>> {
  const writer = stream.writable.getWriter();
  // A fault of the stream reaches the reader too, which reports it.
  Promise.all([writer.write(input as Uint8Array<ArrayBuffer>), writer.close()]).catch(() => {});
  const reader = stream.readable.getReader();
  const parts: Uint8Array[] = [];
  let size = 0;
  while (size <= most) {
    const { done, value } = await reader.read();
    if (done) return joinBytes(parts);
    parts.push(value);
    size += value.length;
  }
  await reader.cancel();
  return joinBytes(parts);
}

/**
 * In Node this takes one call on another thread, so the caller can go on working; a stream would wait for the event
 * loop after every 16 KiB. On floating-point cells the quickest level halves the time, for 4% more bytes.
 */
export function deflate(input: Uint8Array): Promise<Uint8Array> {
  const zlib = globalThis.process?.getBuiltinModule?.("node:zlib");
  if (!zlib) return throughZlib(new CompressionStream("deflate"), input);
  return new Promise((resolve, reject) => {
    const options = { level: zlib.constants.Z_BEST_SPEED, chunkSize: input.length + 1024 };
    zlib.deflate(input, options, (error, packed) => (error ? reject(error) : resolve(packed)));
  });
}
