import { exactInteger, valueGrid } from "../grid/value-grid.js";
import { formatCount, LIMITS, requireWithin } from "../limits.js";
import { malformed, quote } from "../messages.js";
import type { Sheet } from "../sheet/sheet.js";
import { latin1Of, littleEndian } from "../source/bytes.js";
import type { Source } from "../source/source.js";

type Getter = (view: DataView, offset: number, little: boolean) => number | bigint;

function halfPrecision(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  if (exponent === 31 && fraction) return Number.NaN;
  const size =
    exponent === 31 ? Infinity : (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
  return bits >> 15 ? -size : size;
}

const GETTERS: Readonly<Record<string, Getter>> = {
  f8: (view, offset, little) => view.getFloat64(offset, little),
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f2: (view, offset, little) => halfPrecision(view.getUint16(offset, little)),
  i8: (view, offset, little) => exactInteger(view.getBigInt64(offset, little)),
  u8: (view, offset, little) => exactInteger(view.getBigUint64(offset, little)),
  i4: (view, offset, little) => view.getInt32(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  i2: (view, offset, little) => view.getInt16(offset, little),
  u2: (view, offset, little) => view.getUint16(offset, little),
  i1: (view, offset) => view.getInt8(offset),
  u1: (view, offset) => view.getUint8(offset),
  b1: (view, offset) => view.getUint8(offset),
};

/** For each column in C order, its place in Fortran order, where the first axis varies fastest. */
function fortranPlaces(axes: readonly number[]): number[] {
  let places = [0];
  for (const length of axes) {
    const stride = places.length;
    places = places.flatMap((place) => Array.from({ length }, (_, index) => place + index * stride));
  }
  return places;
}

/** A NumPy array. The first axis gives the rows, and the others are flattened as `reshape` would. */
export function readArraySheet({ file, bytes }: Source): Sheet {
  const start = bytes[6] === 1 ? 10 : 12;
  const dataStart = bytes.length < 12 ? Infinity : start + littleEndian(bytes, 8, start);
  if (dataStart > Math.min(bytes.length, 1 << 20))
    throw malformed(file, "the .npy header is damaged or cut short");
  const header = latin1Of(bytes, start, dataStart);
  const [, order, type = ""] = /'descr': *'([<>|=])(\w+)'/.exec(header) ?? [];
  const get = Object.hasOwn(GETTERS, type) ? GETTERS[type] : undefined;
  if (!get) {
    throw malformed(
      file,
      `the array does not hold plain numbers: ${quote(header.trim())}`,
      "Save it with np.save(path, array.astype(float)).",
    );
  }
  const [rowCount, ...axes] = (/'shape': *\(([\d, L]*)\)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number);
  if (rowCount === undefined || axes.includes(0))
    throw malformed(file, "the array has no rows or no columns");
  const columnCount = axes.reduce((product, length) => product * length, 1);
  requireWithin(file, rowCount * columnCount, LIMITS.cells, "cells");
  requireWithin(file, columnCount, LIMITS.columns, "columns");
  const size = Number(type.slice(1));
  const [needed, present] = [rowCount * columnCount * size, bytes.length - dataStart];
  if (needed !== present) {
    throw malformed(
      file,
      `its header calls for ${formatCount(needed)} bytes of data, but there are ${formatCount(present)}`,
    );
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset + dataStart, present);
  const little = order !== ">";
  const places = /'fortran_order': *True/.test(header) ? fortranPlaces(axes) : undefined;
  const cell = (row: number, column: number): number | bigint =>
    get(view, size * (places ? places[column] * rowCount + row : row * columnCount + column), little);
  return {
    names: new Array(columnCount).fill(""),
    grid: valueGrid({ file, unit: "row", rowCount, columnCount, cell }),
  };
}
