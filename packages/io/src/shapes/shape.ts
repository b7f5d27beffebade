import { badInput, malformed, quote } from "../messages.js";
import type { Ring } from "./geometry.js";

/** One row's polygons, each an outer ring and its holes. A point is one ring of one position. */
export interface Shape {
  readonly isPoint: boolean;
  readonly polygons: readonly (readonly Ring[])[];
}

/** A GeoJSON geometry, not yet checked. */
interface Part {
  readonly type?: unknown;
  readonly coordinates?: unknown;
  readonly geometries?: unknown;
}

const isPosition = (value: unknown): boolean =>
  Array.isArray(value) && Number.isFinite(value[0]) && Number.isFinite(value[1]);

const isListOf = (value: unknown, depth: number): boolean =>
  depth === 0
    ? isPosition(value)
    : Array.isArray(value) && value.length > 0 && value.every((part) => isListOf(part, depth - 1));

const isEmpty = (value: unknown): boolean => Array.isArray(value) && value.every(isEmpty);

/** The single points, lines and polygons within a geometry. */
function simpleParts(geometry: unknown): Part[] {
  if (typeof geometry !== "object" || geometry === null) return [];
  const { type, coordinates, geometries } = geometry as Part;
  if (type === "GeometryCollection" && Array.isArray(geometries)) return geometries.flatMap(simpleParts);
  if (isEmpty(coordinates)) return [];
  if (typeof type !== "string" || !type.startsWith("Multi") || !Array.isArray(coordinates)) return [geometry];
  return coordinates
    .filter((part) => !isEmpty(part))
    .map((part) => ({ type: type.slice(5), coordinates: part }));
}

/** Clipping or repairing polygons leaves points and lines beside them in a collection. Those have no area, and are left out. */
export function shapeOf(geometry: unknown, place: () => string): Shape {
  const parts = simpleParts(geometry);
  if (parts.length === 0)
    throw badInput(
      "missing-value",
      place(),
      "the geometry is missing",
      "Give it one, or delete the feature.",
    );
  const areas = parts.filter(({ type }) => type === "Polygon");
  const isPoint = parts.length === 1 && parts[0].type === "Point";
  if (!isPoint && areas.length === 0) {
    throw malformed(
      place(),
      `a ${quote(String((geometry as Part).type))} is not one site`,
      "Give each feature one point, or polygons.",
    );
  }
  const polygons = isPoint ? [[[parts[0].coordinates]]] : areas.map(({ coordinates }) => coordinates);
  if (isListOf(polygons, 3)) return { isPoint, polygons: polygons as Ring[][] };
  throw malformed(
    place(),
    "the coordinates are missing or are not numbers",
    "Give each position as two numbers, such as [5.7, 50.9].",
  );
}
