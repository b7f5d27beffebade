import { viewOf } from "../bytes.js";
import { malformed, unsupported } from "../errors.js";
import type { Position, Shape } from "./features.js";

const TYPES = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"];
const COLLECTION = 7;
const LAST_TYPE = 17;
const MOST_NESTING = 16;

/** PostGIS marks these in the type's high bits, where ISO adds 1000 for z and 2000 for m. */
const EXTENDED = { z: 0x8000_0000, m: 0x4000_0000, srid: 0x2000_0000, type: 0x0fff_ffff };

/** Well-known binary, ISO or extended, as a GeoJSON geometry without z and m. Null when it is empty. */
export function readWkb(bytes: Uint8Array, where: string): Shape | null {
  const view = viewOf(bytes);
  let at = 0;
  let isLittle = true;
  let pointBytes = 16;

  function take(size: number): number {
    if (at + size > bytes.length) throw malformed(where, "the geometry is cut short");
    at += size;
    return at - size;
  }
  const integer = (): number => view.getUint32(take(4), isLittle);
  function position(): Position {
    const start = take(pointBytes);
    return [view.getFloat64(start, isLittle), view.getFloat64(start + 8, isLittle)];
  }
  function listOf<T>(read: () => T): T[] {
    const length = integer();
    if (4 * length > bytes.length - at) throw malformed(where, "the geometry is cut short");
    return Array.from({ length }, read);
  }
  function header(): number {
    const order = bytes[take(1)];
    isLittle = order === 1;
    const word = integer();
    const type = (word & EXTENDED.type) % 1000;
    const thousands = Math.floor((word & EXTENDED.type) / 1000);
    if (order > 1 || thousands > 3 || type < 1 || type > LAST_TYPE)
      throw malformed(where, "the geometry is not well-known binary");
    const extra =
      Math.ceil(thousands / 2) + Number((word & EXTENDED.z) !== 0) + Number((word & EXTENDED.m) !== 0);
    pointBytes = 8 * (2 + extra);
    if (word & EXTENDED.srid) take(4);
    return type;
  }
  function shape(depth: number): Shape | null {
    if (depth > MOST_NESTING) throw malformed(where, "the geometry is nested too deeply");
    const type = header();
    if (type > COLLECTION) {
      const remedy = "Convert it to plain polygons, as with ogr2ogr -nlt CONVERT_TO_LINEAR.";
      throw unsupported(where, "the geometry has curves or surfaces", remedy);
    }
    if (type === 1) {
      const coordinates = position();
      return coordinates.every(Number.isNaN) ? null : { type: "Point", coordinates };
    }
    if (type <= 3) {
      const coordinates = type === 2 ? listOf(position) : listOf(() => listOf(position));
      return coordinates.length > 0 ? { type: TYPES[type - 1], coordinates } : null;
    }
    const parts = listOf(() => shape(depth + 1)).filter((part) => part !== null);
    if (parts.length === 0) return null;
    if (type === COLLECTION) return { type: "GeometryCollection", geometries: parts };
    const coordinates = parts.map((part) => {
      if (part.type === TYPES[type - 4] && "coordinates" in part) return part.coordinates;
      throw malformed(where, `a ${TYPES[type - 1]} holds a ${part.type}`);
    });
    return { type: TYPES[type - 1], coordinates };
  }
  return shape(0);
}
