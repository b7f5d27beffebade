import { malformed } from "../messages.js";
import { positionNames, type Sites, sitesOf } from "../shapes/sites.js";
import { WGS84 } from "../shapes/system.js";
import { isObject, type JsonObject, recordSheet } from "../sheet/records.js";
import type { Sheet } from "../sheet/sheet.js";
import { foldName } from "../text/clean.js";

const isBareGeometry = (value: JsonObject): boolean =>
  /^((Multi)?(Point|LineString|Polygon)|GeometryCollection)$/.test(String(value.type)) &&
  Array.isArray(value.coordinates ?? value.geometries) &&
  Object.keys(value).every((key) => ["type", "coordinates", "geometries", "bbox", "crs"].includes(key));

export const isGeoJson = (value: unknown): boolean =>
  isObject(value) &&
  (value.type === "Feature" || value.type === "FeatureCollection" || isBareGeometry(value));

/** One FeatureCollection of features, bare geometries or collections. */
export function collectionOf(values: readonly unknown[]): JsonObject {
  const features = values.flatMap((value) => {
    if (!isObject(value)) return [value];
    if (isBareGeometry(value)) return [{ type: "Feature", geometry: value }];
    return value.type === "FeatureCollection" ? value.features : [value];
  });
  const { crs } = values[0] as JsonObject;
  return { ...(crs !== undefined && { crs }), features };
}

/** The standard has no `crs` any more, but files of its first version name or link to a system there. */
export function statedSystem({ crs }: JsonObject): string | undefined {
  if (typeof crs === "string") return crs;
  if (!isObject(crs) || !isObject(crs.properties)) return undefined;
  const { name, code, urn, href } = crs.properties;
  const stated =
    name ??
    code ??
    urn ??
    (typeof href === "string" ? (/epsg\/\d+(?=\/\D)/i.exec(href)?.[0] ?? href) : undefined);
  return stated === undefined ? undefined : String(stated);
}

/** A feature's properties are its columns. So are its id and position, unless a property has that name. */
export function featureSheet(file: string, collection: JsonObject, sites?: Sites): Sheet {
  const features = collection.features as JsonObject[];
  const keys = new Set<string>();
  for (const { properties } of features)
    if (isObject(properties)) for (const key in properties) keys.add(key);
  const taken = new Set([...keys].map(foldName));
  const axes = sites ? positionNames(sites, taken) : [];
  function* records(): Generator<JsonObject> {
    for (const [row, { id, properties }] of features.entries()) {
      const record = isObject(properties) ? { ...properties } : {};
      if (id !== undefined && !taken.has("id")) record.id = id;
      for (const [axis, name] of axes.entries()) record[name] = sites?.points.values[2 * row + axis];
      yield record;
    }
  }
  return {
    ...recordSheet(file, { records: records(), count: features.length, unit: "feature" }),
    geometry: sites && { ...sites, collection: { ...collection, features } },
  };
}

export async function readGeoJson(file: string, collection: JsonObject, warnings: string[]): Promise<Sheet> {
  const { features } = collection;
  if (!Array.isArray(features)) throw malformed(file, 'the FeatureCollection has no list of "features"');
  const geometries = features.map((feature) => feature?.geometry);
  return featureSheet(
    file,
    collection,
    await sitesOf(file, geometries, statedSystem(collection) ?? WGS84, warnings),
  );
}
