import { InputError } from "@graph-matern/core";

export interface IdxArray {
  readonly shape: readonly number[];
  /** Row-major. Unsigned bytes stay bytes, and share the input's memory. */
  readonly values: Uint8Array | Float64Array;
}

const UNSIGNED_BYTE = 0x08;

const TYPES: Readonly<Record<number, { size: number; read(view: DataView, at: number): number }>> = {
  [UNSIGNED_BYTE]: { size: 1, read: (view, at) => view.getUint8(at) },
  9: { size: 1, read: (view, at) => view.getInt8(at) },
  11: { size: 2, read: (view, at) => view.getInt16(at) },
  12: { size: 4, read: (view, at) => view.getInt32(at) },
  13: { size: 4, read: (view, at) => view.getFloat32(at) },
  14: { size: 8, read: (view, at) => view.getFloat64(at) },
};

/** Reads the IDX format, in which MNIST is kept. `name` stands for the file in messages. */
export function parseIdx(bytes: Uint8Array, name = "The data"): IdxArray {
  const type = TYPES[bytes[2]];
  const header = 4 + 4 * bytes[3];
  if (bytes[0] !== 0 || bytes[1] !== 0 || !type || !(bytes.length >= header)) {
    const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
    throw new InputError("invalid-idx", `${name} does not begin with an IDX header.`, {
      remedy: isGzip ? "Unpack it with gunzip first." : "Check that it is the right file.",
    });
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const shape = Array.from({ length: bytes[3] }, (_, axis) => view.getUint32(4 + 4 * axis));
  const count = shape.reduce((product, length) => product * length, 1);
  if (count * type.size !== bytes.length - header) {
    const message = `${name} has ${bytes.length - header} bytes of values, but its shape ${shape.join(" × ")} needs ${count * type.size}.`;
    throw new InputError("invalid-idx", message, { remedy: "It may be cut short; fetch it again." });
  }
  if (bytes[2] === UNSIGNED_BYTE) return { shape, values: bytes.subarray(header) };
  return { shape, values: new Float64Array(count).map((_, i) => type.read(view, header + i * type.size)) };
}
