import { InputError } from "@graph-matern/core";
import crc32 from "crc-32";

// docs/saved-fits.md specifies this layout. Numbers are little-endian, as on every platform of Node's.
const magic = new TextEncoder().encode("GMATERN\n");
const versionOffset = 8;
const checksumOffset = 12;
const headerLengthOffset = 16;
const headerOffset = 24;

const arrayTypes = { float64: Float64Array, int32: Int32Array };

interface ArrayReference {
  readonly $array: keyof typeof arrayTypes;
  /** In bytes, from the start of the array section. */
  readonly offset: number;
  readonly length: number;
}

const padded = (bytes: number): number => Math.ceil(bytes / 8) * 8;
const checksum = (bytes: Uint8Array): number => crc32.buf(bytes.subarray(headerLengthOffset)) >>> 0;

export function damaged(reason: string): InputError {
  return new InputError("damaged-fit", `The saved fit is damaged: ${reason}.`, {
    remedy: "Restore it from a copy, or fit the model again.",
  });
}

/** Writes JSON in which typed arrays are stored in binary, each once however often it appears. */
export function pack(content: unknown, version: number): Uint8Array {
  const references = new Map<Float64Array | Int32Array, ArrayReference>();
  let arrayBytes = 0;
  const json = JSON.stringify(content, (_key, value: unknown) => {
    if (!(value instanceof Float64Array || value instanceof Int32Array)) return value;
    if (!references.has(value)) {
      const $array = value instanceof Float64Array ? "float64" : "int32";
      references.set(value, { $array, offset: arrayBytes, length: value.length });
      arrayBytes += padded(value.byteLength);
    }
    return references.get(value);
  });
  const header = new TextEncoder().encode(json);
  const arraysOffset = headerOffset + padded(header.length);
  const bytes = new Uint8Array(arraysOffset + arrayBytes);
  const view = new DataView(bytes.buffer);
  bytes.set(magic);
  view.setUint32(versionOffset, version, true);
  view.setBigUint64(headerLengthOffset, BigInt(header.length), true);
  bytes.set(header, headerOffset);
  for (const [array, { offset }] of references) {
    bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), arraysOffset + offset);
  }
  view.setUint32(checksumOffset, checksum(bytes), true);
  return bytes;
}

function readArray(
  section: Uint8Array,
  { $array, offset, length }: ArrayReference,
): Float64Array | Int32Array {
  if (!Object.hasOwn(arrayTypes, $array)) throw damaged("an array has an unknown type");
  const Type = arrayTypes[$array];
  const end = offset + length * Type.BYTES_PER_ELEMENT;
  if (!(Number.isInteger(length) && offset >= 0 && end >= offset && end <= section.length)) {
    throw damaged("an array lies outside the file");
  }
  // A copy, because the bytes need not be aligned in memory.
  return new Type(new Uint8Array(section.subarray(offset, end)).buffer);
}

export function unpack(bytes: Uint8Array, newestVersion: number): unknown {
  if (magic.some((byte, i) => i < bytes.length && bytes[i] !== byte)) {
    throw new InputError("not-a-fit", "This is not a saved graph-matern fit, or its start is damaged.", {
      remedy: "Give the file that a fit saved, or fit the model again.",
    });
  }
  if (bytes.length < headerOffset) throw damaged("it is cut short");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const version = view.getUint32(versionOffset, true);
  if (version > newestVersion) {
    throw new InputError(
      "newer-fit",
      `The saved fit has format version ${version}, which is newer than the ${newestVersion} that this release reads.`,
      { remedy: "Update graph-matern, or fit the model again with this release." },
    );
  }
  if (version === 0) throw damaged("its version is 0");
  if (view.getUint32(checksumOffset, true) !== checksum(bytes)) throw damaged("its checksum does not match");
  const headerLength = Number(view.getBigUint64(headerLengthOffset, true));
  const section = bytes.subarray(headerOffset + padded(headerLength));
  const json = new TextDecoder().decode(bytes.subarray(headerOffset, headerOffset + headerLength));
  try {
    return JSON.parse(json, (_key, value) => (value?.$array ? readArray(section, value) : value));
  } catch (error) {
    throw error instanceof SyntaxError ? damaged("its header is not JSON") : error;
  }
}
