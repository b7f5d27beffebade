import type { FileMetaData, SchemaElement } from "hyparquet";
import { unreadable } from "../../messages.js";
import { WGS84 } from "../../shapes/system.js";
import { isObject, type JsonObject } from "../../sheet/records.js";
import { type ParquetFile, readColumn } from "./columns.js";

export interface GeometryColumn {
  readonly element: SchemaElement;
  /** WKB, or one of GeoArrow's layouts, such as "multipolygon". */
  readonly encoding: string;
  /** Undefined where the system is not known. */
  readonly crs?: string;
}

const ARROW_TYPES = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"];

const valueFor = ({ key_value_metadata: pairs }: FileMetaData, wanted: string): string | undefined =>
  pairs?.find(({ key }) => key === wanted)?.value;

/** GeoParquet describes its main column in the file's metadata. */
function describedColumn(
  metadata: FileMetaData,
  elements: readonly SchemaElement[],
): GeometryColumn | undefined {
  let description: { primary_column?: string; columns?: Record<string, JsonObject> } | null;
  try {
    description = JSON.parse(valueFor(metadata, "geo") ?? "null");
  } catch {
    return undefined;
  }
  const element = elements.find(({ name }) => name === description?.primary_column);
  const column = element && description?.columns?.[element.name];
  if (!element || !isObject(column)) return undefined;
  const { crs = WGS84, encoding = "WKB" } = column;
  return {
    element,
    encoding: String(encoding),
    crs: isObject(crs) ? JSON.stringify(crs) : crs === null ? undefined : String(crs),
  };
}

/** Parquet's own geometry types give their system as a code, as a definition, or by a key of the metadata. */
function typedColumn(metadata: FileMetaData, element: SchemaElement): GeometryColumn | undefined {
  const type = element.logical_type;
  if (type?.type !== "GEOMETRY" && type?.type !== "GEOGRAPHY") return undefined;
  const stated = type.crs || WGS84;
  const key = /^projjson:(.*)$/.exec(stated)?.[1];
  const crs = key === undefined ? stated.replace(/^srid:/, "") : valueFor(metadata, key);
  return { element, encoding: "WKB", crs: crs === "0" ? undefined : crs };
}

/** Tools that know nothing of geometry keep such a column, but drop its description. */
const isBareWkb = ({ name, type, converted_type, logical_type }: SchemaElement): boolean =>
  type === "BYTE_ARRAY" && !converted_type && !logical_type && /^(wkb_|the_)?geom(etry)?$|^wkb$/i.test(name);

export function findGeometry(
  metadata: FileMetaData,
  elements: readonly SchemaElement[],
): GeometryColumn | undefined {
  const bare = elements.find(isBareWkb);
  return (
    describedColumn(metadata, elements) ??
    elements.map((element) => typedColumn(metadata, element)).find(Boolean) ??
    (bare && { element: bare, encoding: "WKB" })
  );
}

const arrowPositions = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(arrowPositions) : isObject(value) ? [value.x, value.y] : value;

/** A GeoJSON geometry for each row, or null. */
export async function readGeometries(
  file: string,
  parquet: ParquetFile,
  { element, encoding }: GeometryColumn,
): Promise<unknown[]> {
  const type = ARROW_TYPES.find((name) => name.toLowerCase() === encoding.toLowerCase());
  const store = await readColumn(parquet, element, type ? undefined : { convert: (raw) => raw }).catch(
    (cause) => {
      throw unreadable(`${file}: its geometry`, "Parquet", cause);
    },
  );
  const values = Array.from<unknown>(store);
  if (type)
    return values.map((value) =>
      typeof value === "object" ? { type, coordinates: arrowPositions(value) } : null,
    );
  const { readWkb } = await import("@graph-matern/geo");
  return values.map((value, row) =>
    value instanceof Uint8Array ? readWkb(value, `${file}, feature ${row + 1}`) : null,
  );
}
