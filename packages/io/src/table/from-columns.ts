import { requireLength } from "@graph-matern/core";
import { valueGrid } from "../grid/value-grid.js";
import { requireRows } from "./read.js";
import { createTable, type Table } from "./table.js";

export interface ColumnTableOptions {
  /** What a row is called in messages. Default: "row". */
  readonly unit?: string;
  /** Each row's x and y in turn, which become the table's geometry. */
  readonly points?: Float64Array;
  readonly isLonLat?: boolean;
  readonly crs?: string;
}

/** A table on columns that are already in memory. `name` stands for the file in messages. */
export function tableFromColumns(
  name: string,
  columns: Readonly<Record<string, ArrayLike<number | string>>>,
  { unit = "row", points, isLonLat = false, crs }: ColumnTableOptions = {},
): Table {
  const names = Object.keys(columns);
  const stores = Object.values(columns);
  const rowCount = stores[0]?.length ?? 0;
  for (const own of names) requireLength(`The column "${own}"`, columns[own], rowCount);
  const cell = (row: number, column: number): unknown => stores[column][row];
  const grid = valueGrid({ file: name, unit, rowCount, columnCount: names.length, cell });
  requireRows(grid);
  if (!points) return createTable({ grid, names, warnings: [] });
  requireLength("The list of points", points, 2 * rowCount);
  let features: object[] | undefined;
  const collection = {
    // Made when asked for, since the cells of a raster are many.
    get features() {
      features ??= Array.from({ length: rowCount }, (_, row) => ({
        type: "Feature",
        geometry: { type: "Point", coordinates: [points[2 * row], points[2 * row + 1]] },
      }));
      return features;
    },
  };
  return createTable(
    { grid, names, warnings: [] },
    { geometry: { kind: "points", isLonLat, crs, points: { dimension: 2, values: points }, collection } },
  );
}
