import { viewOf } from "../bytes.js";

/** TIFF's types of value: their numbers, and the bytes of one value. */
const TYPES = {
  text: { code: 2, bytes: 1 },
  short: { code: 3, bytes: 2 },
  long: { code: 4, bytes: 4 },
  double: { code: 12, bytes: 8 },
  long8: { code: 16, bytes: 8 },
} as const;

export type Tag = readonly [id: number, type: keyof typeof TYPES, values: ArrayLike<number>];

/** Room for either header, since only the finished size tells whether the file is a BigTIFF. */
export const HEADER_BYTES = 16;

export const textTag = (id: number, text: string): Tag => [id, "text", new TextEncoder().encode(`${text}\0`)];

function put(view: DataView, at: number, type: Tag[1], value: number): void {
  if (type === "text") view.setUint8(at, value);
  else if (type === "short") view.setUint16(at, value, true);
  else if (type === "long") view.setUint32(at, value, true);
  else if (type === "double") view.setFloat64(at, value, true);
  else view.setBigUint64(at, BigInt(value), true);
}

/** The file's first bytes, which point to its directory. */
export function formatHeader(directoryOffset: number, isBig: boolean): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  header.set(isBig ? [0x49, 0x49, 43, 0, 8] : [0x49, 0x49, 42]);
  put(viewOf(header), isBig ? 8 : 4, isBig ? "long8" : "long", directoryOffset);
  return header;
}

/** A directory that will stand at `offset`, followed by the values that are too long for their entries. */
export function formatDirectory(tags: readonly Tag[], offset: number, isBig: boolean): Uint8Array {
  const word = isBig ? "long8" : "long";
  const wordBytes = TYPES[word].bytes;
  const countBytes = isBig ? 8 : 2;
  const entryBytes = 4 + 2 * wordBytes;
  // Values start at even offsets.
  const overflow = ([, type, values]: Tag): number =>
    TYPES[type].bytes * values.length > wordBytes
      ? 2 * Math.ceil((TYPES[type].bytes * values.length) / 2)
      : 0;
  let free = countBytes + tags.length * entryBytes + wordBytes;
  const bytes = new Uint8Array(tags.reduce((size, tag) => size + overflow(tag), free));
  const view = viewOf(bytes);
  put(view, 0, isBig ? "long8" : "short", tags.length);
  tags
    .toSorted((a, b) => a[0] - b[0])
    .forEach((tag, index) => {
      const [id, type, values] = tag;
      const entry = countBytes + index * entryBytes;
      put(view, entry, "short", id);
      put(view, entry + 2, "short", TYPES[type].code);
      put(view, entry + 4, word, values.length);
      const start = overflow(tag) ? free : entry + 4 + wordBytes;
      if (overflow(tag)) put(view, entry + 4 + wordBytes, word, offset + free);
      for (let k = 0; k < values.length; k++) put(view, start + k * TYPES[type].bytes, type, values[k]);
      free += overflow(tag);
    });
  return bytes;
}
