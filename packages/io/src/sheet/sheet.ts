import { InputError } from "@graph-matern/core";
import type { Grid } from "../grid/grid.js";
import { badInput } from "../messages.js";
import type { ReadOptions } from "../options.js";
import type { Geometry } from "../shapes/geometry.js";
import type { Sites } from "../shapes/sites.js";

/** What any format gives. Without `names`, the header, if there is one, is among the rows. */
export interface Sheet {
  readonly grid: Grid;
  readonly names?: readonly string[];
  readonly geometry?: Geometry;
  /** Why the file's shapes give no geometry. */
  readonly geometryError?: InputError;
  /** Where else in the file a column may be. */
  readonly elsewhere?: string;
}

export interface SheetRequest extends ReadOptions {
  readonly mostRows: number;
  readonly warnings: string[];
}

export function unknownFormat(file: string, what: string): InputError {
  return badInput(
    "unknown-format",
    file,
    `this is ${what}`,
    "Give the data as CSV, xlsx, JSON, Parquet, GeoJSON, a shapefile or a GeoPackage.",
  );
}

/** Shapes that are no sites, such as lines, do no harm to a table whose other columns say where its rows lie. */
export function withGeometryIfUsable(
  sites: Promise<Sites>,
  sheetOf: (sites?: Sites) => Sheet,
): Promise<Sheet> {
  return sites.then(sheetOf, (error) => {
    if (!(error instanceof InputError)) throw error;
    return { ...sheetOf(), geometryError: error };
  });
}
