import type { InputError } from "@graph-matern/core";
import type { Grid } from "../grid/grid.js";
import { badInput } from "../messages.js";
import type { ReadOptions } from "../options.js";
import type { Geometry } from "../shapes/geometry.js";

/** What any format gives. Without `names`, the header, if there is one, is among the rows. */
export interface Sheet {
  readonly grid: Grid;
  readonly names?: readonly string[];
  readonly geometry?: Geometry;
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
    "Give the data as CSV, xlsx, JSON, GeoJSON or Parquet.",
  );
}
