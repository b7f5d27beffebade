import type { VectorLayer } from "@graph-matern/geo";
import { sitesOf } from "../shapes/sites.js";
import { type Sheet, type SheetRequest, withGeometryIfUsable } from "../sheet/sheet.js";
import type { Source } from "../source/source.js";
import { featureSheet, statedSystem } from "./geojson.js";

const loadReaders = () => import("@graph-matern/geo");

function layerSheet(
  file: string,
  { collection, warnings: own }: VectorLayer,
  warnings: string[],
): Promise<Sheet> {
  warnings.push(...own);
  const geometries = collection.features.map(({ geometry }) => geometry);
  return withGeometryIfUsable(sitesOf(file, geometries, statedSystem(collection), warnings), (sites) =>
    featureSheet(file, collection, sites),
  );
}

export async function readShapefileSheet(
  { file, bytes }: Source,
  { companions, encoding, warnings }: SheetRequest,
): Promise<Sheet> {
  const layer = await (await loadReaders()).readShapefile(file, { ...companions, shp: bytes }, { encoding });
  const sheet = await layerSheet(file, layer, warnings);
  return companions?.dbf
    ? sheet
    : { ...sheet, elsewhere: "The shapefile's own columns are in its .dbf file, which is missing." };
}

/** Undefined if the archive holds no shapefile. */
export async function readZippedShapefileSheet(
  { file, bytes }: Source,
  { sheet, encoding, warnings }: SheetRequest,
): Promise<Sheet | undefined> {
  const layer = await (await loadReaders()).readZippedShapefile(file, bytes, { layer: sheet, encoding });
  return layer && layerSheet(file, layer, warnings);
}

export async function readGeoPackageSheet(
  { file, bytes }: Source,
  { sheet, warnings }: SheetRequest,
): Promise<Sheet> {
  return layerSheet(
    file,
    await (await loadReaders()).readGeoPackage(file, bytes, { layer: sheet }),
    warnings,
  );
}
