const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

/** Well under the number of arguments that any engine takes in one call. */
const CALL_LENGTH = 1 << 13;

export const utf8Of = (bytes: Uint8Array, start = 0, end = bytes.length): string =>
  decoder.decode(bytes.subarray(start, end));

/** One character for each byte, so that offsets in the text are offsets in the bytes. */
export function latin1Of(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const stop = Math.min(end, bytes.length);
  let text = "";
  for (let at = start; at < stop; at += CALL_LENGTH) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, Math.min(stop, at + CALL_LENGTH)));
  }
  return text;
}

export const bytesOf = (text: string): Uint8Array => encoder.encode(text);

/** Returns the number of bytes written. */
export const writeUtf8Into = (bytes: Uint8Array, text: string, start: number): number =>
  encoder.encodeInto(text, bytes.subarray(start)).written;

export const startsWith = (bytes: Uint8Array, magic: string): boolean =>
  latin1Of(bytes, 0, magic.length) === magic;

/** The unsigned integer between two offsets, least significant byte first. */
export const littleEndian = (bytes: Uint8Array, start: number, end: number): number =>
  bytes.subarray(start, end).reduceRight((value, byte) => 256 * value + byte, 0);

export function concatenated(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let size = 0;
  for (const part of parts) {
    whole.set(part, size);
    size += part.length;
  }
  return whole;
}
