import { formatCount, malformed, parsing, tooLarge, unsupported } from "../errors.js";
import type { Feature, Shape, VectorLayer, VectorOptions } from "./features.js";
import { chooseLayer, layerOf, MOST_CELLS, MOST_FEATURES } from "./layer.js";
import { readWkb } from "./wkb.js";

type Value = string | number | bigint | Uint8Array | null;
type Row = Record<string, Value>;

/** The part of sql.js that is used. */
interface Database {
  prepare(sql: string): {
    step(): boolean;
    get(parameters: null, options: { useBigInt: boolean }): Value[];
    getColumnNames(): string[];
  };
  close(): void;
}

async function openDatabase(bytes: Uint8Array): Promise<Database> {
  // This build holds its WebAssembly within it, so there is no file to fetch.
  const initialize = (await import("sql.js/dist/sql-wasm-inline.js" as string)).default;
  const { Database } = await initialize();
  // A database that was last open with a write-ahead log says so here, and would look for that log.
  return new Database(new Uint8Array(bytes).fill(1, 18, 20));
}

function* query(database: Database, sql: string): Generator<Row> {
  const statement = database.prepare(sql);
  const names = statement.getColumnNames();
  while (statement.step()) {
    const values = statement.get(null, { useBigInt: true });
    yield Object.fromEntries(names.map((name, k) => [name, values[k]]));
  }
}

const identifier = (name: Value): string => `"${String(name).replaceAll('"', '""')}"`;

/** The bytes of each kind of envelope that may stand between a geometry's header and its well-known binary. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];

function shapeOf(blob: Value, where: string): Shape | null {
  if (blob === null) return null;
  const isGeometry = blob instanceof Uint8Array && blob[0] === 0x47 && blob[1] === 0x50;
  const envelope = isGeometry ? ENVELOPE_BYTES[(blob[3] >> 1) & 7] : undefined;
  if (!isGeometry || envelope === undefined) throw malformed(where, "the geometry is not a GeoPackage's");
  return readWkb(blob.subarray(8 + envelope), where);
}

function cellOf(value: Value, isBoolean: boolean): Feature["properties"][string] {
  if (value instanceof Uint8Array) return null;
  if (typeof value !== "bigint") return value;
  if (isBoolean) return value !== 0n;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

function readFeatures(file: string, database: Database, { table_name, column_name }: Row): Feature[] {
  const table = identifier(table_name);
  const columns = [...query(database, `PRAGMA table_info(${table})`)];
  const isShape = ({ name }: Row): boolean =>
    String(name).toLowerCase() === String(column_name).toLowerCase();
  const shapeColumn = String(columns.find(isShape)?.name);
  const attributes = columns
    .filter((column) => !isShape(column))
    .map(({ name, type }) => ({ name: String(name), isBoolean: /^boolean$/i.test(String(type)) }));
  const most = Math.min(MOST_FEATURES, Math.floor(MOST_CELLS / columns.length));
  const [{ count }] = query(
    database,
    `SELECT count(*) AS count FROM (SELECT 1 FROM ${table} LIMIT ${most + 1})`,
  );
  if (Number(count) > most) {
    const problem = `it has over ${formatCount(most)} features of ${columns.length} fields`;
    throw tooLarge(file, problem, "Use a part of the data.");
  }
  return Array.from(query(database, `SELECT * FROM ${table}`), (row, index) => ({
    type: "Feature",
    geometry: shapeOf(row[shapeColumn], `${file}, feature ${index + 1}`),
    properties: Object.fromEntries(
      attributes.map(({ name, isBoolean }) => [name, cellOf(row[name], isBoolean)]),
    ),
  }));
}

/** The layer's code, and its definitions in the second and first version of well-known text. */
function statedSystems(database: Database, id: number): string[] {
  const [system] = query(database, `SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ${id}`);
  // The standard keeps 0 and −1 for layers without a system.
  if (!system || id === 0 || id === -1) return [];
  const hasCode = /^(EPSG|ESRI)$/i.test(String(system.organization));
  const code = hasCode ? `${system.organization}:${system.organization_coordsys_id}` : undefined;
  return [code, system.definition, system.definition_12_063].filter(
    (text): text is string =>
      typeof text === "string" && text !== "undefined" && !/^(LOCAL_CS|ENGCRS)/.test(text),
  );
}

const LAYERS = "SELECT * FROM gpkg_geometry_columns ORDER BY rowid";

export function readGeoPackage(
  file: string,
  bytes: Uint8Array,
  options: VectorOptions = {},
): Promise<VectorLayer> {
  return parsing(file, "a GeoPackage", async () => {
    const database = await openDatabase(bytes);
    try {
      const [listed] = query(database, "SELECT 1 FROM sqlite_master WHERE name = 'gpkg_geometry_columns'");
      const layers = listed ? [...query(database, LAYERS)] : [];
      if (layers.length === 0) {
        const remedy = "Export its table as CSV, or its raster as GeoTIFF.";
        throw unsupported(file, "this SQLite database has no GeoPackage layer of features", remedy);
      }
      const warnings: string[] = [];
      const names = layers.map(({ table_name }) => String(table_name));
      const layer = layers[chooseLayer(file, names, options.layer, warnings)];
      const features = readFeatures(file, database, layer);
      return await layerOf(file, features, statedSystems(database, Number(layer.srs_id)), warnings);
    } finally {
      database.close();
    }
  });
}
