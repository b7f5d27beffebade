import { viewOf } from "../bytes.js";
import { formatCount, malformed, tooLarge, unsupported } from "../errors.js";
import type { Position, Shape } from "./features.js";
import { MOST_FEATURES } from "./layer.js";

const HEADER_BYTES = 100;
const FILE_CODE = 9994;
const MULTIPATCH = 31;
/** With z, a type is 10 higher, and with m 20. Both are stored after all the x and y. */
const TYPE = { none: 0, point: 1, line: 3, polygon: 5, points: 8 };

type Ring = Position[];

/** Positive for a ring that runs anticlockwise. */
function twiceArea(ring: Ring): number {
  const [x0, y0] = ring[0];
  let sum = 0;
  for (let k = 2; k < ring.length; k++)
    sum += (ring[k - 1][0] - x0) * (ring[k][1] - y0) - (ring[k][0] - x0) * (ring[k - 1][1] - y0);
  return sum;
}

function encloses(ring: Ring, [x, y]: Position): boolean {
  let isInside = false;
  for (let k = 0, previous = ring.length - 1; k < ring.length; previous = k++) {
    const [x0, y0] = ring[previous];
    const [x1, y1] = ring[k];
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) isInside = !isInside;
  }
  return isInside;
}

/** A hole may touch its outer ring at a vertex, so the middles of its first edges vote. */
function holds(outer: Ring, hole: Ring): boolean {
  const middles = hole.slice(1, 4).map(([x, y], k): Position => [(x + hole[k][0]) / 2, (y + hole[k][1]) / 2]);
  return 2 * middles.filter((middle) => encloses(outer, middle)).length > middles.length;
}

/** Outer rings run clockwise, and holes the other way, in any order. A hole that nothing holds is an outer ring. */
function polygonsOf(rings: readonly Ring[]): Ring[][] {
  const measured = rings.map((ring) => ({ rings: [ring], area: -twiceArea(ring) }));
  const outers = measured.filter(({ area }) => area >= 0);
  const smallestFirst = outers.toSorted((a, b) => a.area - b.area);
  for (const hole of measured.filter(({ area }) => area < 0)) {
    const outer = smallestFirst.find(
      ({ area, rings }) => area >= -hole.area && holds(rings[0], hole.rings[0]),
    );
    if (outer) outer.rings.push(hole.rings[0]);
    else outers.push(hole);
  }
  return outers.map((outer) => outer.rings);
}

const oneOrMany = (type: string, parts: readonly (readonly unknown[])[]): Shape | null =>
  parts.length > 1
    ? { type: `Multi${type}`, coordinates: parts }
    : parts[0]
      ? { type, coordinates: parts[0] }
      : null;

function readShape(record: DataView, where: string): Shape | null {
  const integer = (at: number): number => record.getUint32(at, true);
  function positions(at: number, length: number): Position[] {
    if (at + 16 * length > record.byteLength) throw malformed(where, "the shape is cut short");
    return Array.from({ length }, (_, k) => [
      record.getFloat64(at + 16 * k, true),
      record.getFloat64(at + 16 * k + 8, true),
    ]);
  }
  if (integer(0) === MULTIPATCH)
    throw unsupported(
      where,
      "the shape is a surface in three dimensions",
      "Export it as points or polygons.",
    );
  const type = integer(0) % 10;
  if (type === TYPE.none) return null;
  if (type === TYPE.point) return { type: "Point", coordinates: positions(4, 1)[0] };
  // After the type comes a bounding box, and then the counts.
  if (type === TYPE.points) return oneOrMany("Point", positions(40, integer(36)));
  if (type !== TYPE.line && type !== TYPE.polygon) throw malformed(where, "the shape is of no known type");
  const partCount = integer(36);
  const points = positions(44 + 4 * partCount, integer(40));
  const starts = Array.from({ length: partCount }, (_, part) => integer(44 + 4 * part));
  if (starts.some((start, part) => start > (starts[part + 1] ?? points.length)))
    throw malformed(where, "the shape's parts are out of order");
  const parts = starts
    .map((start, part) => points.slice(start, starts[part + 1]))
    .filter(({ length }) => length);
  return type === TYPE.line ? oneOrMany("LineString", parts) : oneOrMany("Polygon", polygonsOf(parts));
}

/** Where each record starts. An editor can leave dead records in the .shp, which only the index passes over. */
function recordStarts(file: string, shp: DataView, shx: Uint8Array | undefined): number[] {
  const index = shx && shx.length >= HEADER_BYTES ? viewOf(shx) : undefined;
  const end = index ? index.byteLength - 7 : 2 * shp.getUint32(24);
  const starts: number[] = [];
  for (let at = HEADER_BYTES; at < end; at += index ? 8 : 8 + 2 * shp.getUint32(at + 4)) {
    const start = index ? 2 * index.getUint32(at) : at;
    if (start + 8 > shp.byteLength || start + 8 + 2 * shp.getUint32(start + 4) > shp.byteLength)
      throw malformed(`${file}, feature ${starts.length + 1}`, "the file ends before the shape does");
    if (starts.push(start) > MOST_FEATURES)
      throw tooLarge(file, `it has over ${formatCount(MOST_FEATURES)} features`, "Use a part of the data.");
  }
  return starts;
}

/** The shapes of a .shp file. */
export function readShapes(file: string, shp: Uint8Array, shx?: Uint8Array): (Shape | null)[] {
  const view = viewOf(shp);
  if (shp.length < HEADER_BYTES || view.getInt32(0) !== FILE_CODE)
    throw malformed(file, "this is not a Shapefile");
  let read = 0;
  return recordStarts(file, view, shx).map((start, row) => {
    const size = 2 * view.getUint32(start + 4);
    read += size;
    if (read > shp.length) throw malformed(file, "its index lists a shape more than once");
    return readShape(viewOf(shp.subarray(start + 8, start + 8 + size)), `${file}, feature ${row + 1}`);
  });
}
