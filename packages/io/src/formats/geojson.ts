import { badInput, malformed, quote } from "../messages.js";
import { centroidOf, type Ring } from "../shapes/geometry.js";
import { looksSwapped } from "../shapes/swapped.js";
import { foldName } from "../text/clean.js";
import { isObject, type JsonObject, recordSheet } from "./records.js";
import type { Sheet } from "./sheet.js";

/** Polygons of rings. A point is one ring of one position. */
type Shape = Ring[][];

const isPosition = (value: unknown): boolean =>
  Array.isArray(value) && Number.isFinite(value[0]) && Number.isFinite(value[1]);

const isListOf = (value: unknown, depth: number): boolean =>
  depth === 0
    ? isPosition(value)
    : Array.isArray(value) && value.length > 0 && value.every((part) => isListOf(part, depth - 1));

function shapeOf(where: string, feature: unknown): { isPoint: boolean; shape: Shape } {
  const geometry = isObject(feature) ? feature.geometry : undefined;
  if (!isObject(geometry)) {
    throw badInput("missing-value", where, "the geometry is missing", "Give it one, or delete the feature.");
  }
  const { type, coordinates } = geometry;
  const isLone = Array.isArray(coordinates) && coordinates.length === 1;
  const shape = new Map<unknown, unknown>([
    ["Point", [[[coordinates]]]],
    ["MultiPoint", isLone ? [[coordinates]] : undefined],
    ["Polygon", [coordinates]],
    ["MultiPolygon", coordinates],
  ]).get(type);
  if (shape === undefined && coordinates !== undefined) {
    throw malformed(
      where,
      `a ${quote(String(type))} is not one site`,
      "Give each feature one point, or polygons.",
    );
  }
  if (!isListOf(shape, 3)) {
    throw malformed(
      where,
      "the coordinates are missing or are not numbers",
      "Give each position as two numbers, such as [5.7, 50.9].",
    );
  }
  return { isPoint: type === "Point" || type === "MultiPoint", shape: shape as Shape };
}

/** GeoJSON is in degrees by its standard, but older files name a projection, and some just use one. */
function isInDegrees(file: string, crs: unknown, shapes: readonly Shape[], warnings: string[]): boolean {
  const name =
    isObject(crs) && isObject(crs.properties) ? (crs.properties.name ?? crs.properties.code) : undefined;
  // EPSG numbers its geographic systems from 4000 to 4999.
  if (name !== undefined && !/CRS:?(84|83|27)|(^|\D)(4\d{3}|7844|6668|6318)$/i.test(String(name)))
    return false;
  const within = (x: number, y: number) => (shape: Shape) =>
    shape.every((rings) =>
      rings.every((ring) => ring.every((at) => Math.abs(at[0]) <= x && Math.abs(at[1]) <= y)),
    );
  // Outlines of the world often pass the poles by a rounding error.
  const fits = within(360, 90 + 1e-6);
  if (shapes.every(fits)) return true;
  const where = `${file}, feature ${shapes.findIndex((shape) => !fits(shape)) + 1}`;
  const hint = shapes.every(within(90, 180)) ? " They may be swapped: GeoJSON has the longitude first." : "";
  warnings.push(
    `${where} cannot be longitude and latitude, so all positions were taken as plane coordinates.${hint}`,
  );
  return false;
}

export function readGeoJson(file: string, collection: JsonObject, warnings: string[]): Sheet {
  const features = collection.features as JsonObject[];
  if (!Array.isArray(features)) throw malformed(file, 'the FeatureCollection has no list of "features"');
  const read = features.map((feature, row) => shapeOf(`${file}, feature ${row + 1}`, feature));
  const odd = read.findIndex(({ isPoint }) => isPoint !== read[0].isPoint);
  if (odd >= 0)
    throw malformed(
      `${file}, feature ${odd + 1}`,
      "points and polygons are mixed",
      "Keep one kind in a file.",
    );
  const shapes = read.map(({ shape }) => shape);
  const isLonLat = isInDegrees(file, collection.crs, shapes, warnings);
  const values = new Float64Array(2 * shapes.length);
  shapes.forEach((shape, row) => {
    values.set(centroidOf(shape, isLonLat), 2 * row);
  });
  if (isLonLat && looksSwapped(values)) {
    warnings.push(
      `${file}: longitude and latitude look swapped, since most points lie near a pole. GeoJSON has the longitude first.`,
    );
  }

  // A feature's id and position are columns too, unless a property has that name.
  const keys = new Set<string>();
  for (const { properties } of features)
    if (isObject(properties)) for (const key in properties) keys.add(key);
  const taken = new Set([...keys].map(foldName));
  const [x, y] = isLonLat ? ["lon", "lat"] : ["x", "y"];
  function* records(): Generator<JsonObject> {
    for (const [row, { id, properties }] of features.entries()) {
      const record = isObject(properties) ? { ...properties } : {};
      if (id !== undefined && !taken.has("id")) record.id = id;
      if (!taken.has(x) && !taken.has(y)) [record[x], record[y]] = [values[2 * row], values[2 * row + 1]];
      yield record;
    }
  }
  const isPoint = read[0]?.isPoint ?? true;
  return {
    ...recordSheet(file, { records: records(), count: features.length, unit: "feature" }),
    geometry: {
      kind: isPoint ? "points" : "polygons",
      isLonLat,
      points: { dimension: 2, values },
      outlines: isPoint ? undefined : shapes.map((shape) => shape.flat()),
      collection: { ...collection, features },
    },
  };
}
