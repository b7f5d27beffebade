import { InputError, requireLength, requirePositive } from "@graph-matern/core";
import { EARTH_RADIUS } from "@graph-matern/graphs";
import { type Column, type Dataset, RowError } from "../data/dataset.js";

/** Rows with the same key are held out together. */
type KeyOfRow = (row: number) => number | string;

export function unitsOf(rows: Int32Array, keyOf: KeyOfRow): number[][] {
  const units = new Map<number | string, number[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!units.has(key)) units.set(key, []);
    units.get(key)?.push(row);
  }
  return [...units.values()];
}

export function groupOfRow({ rowCount }: Dataset, { name, values }: Column): KeyOfRow {
  requireLength(`"${name}"`, values, rowCount);
  return (row) => {
    if (!Number.isNaN(values[row])) return values[row];
    throw new RowError({ column: name, row }, "the group is missing", "Give every observed row a group.");
  };
}

const KILOMETRES_PER_DEGREE = (Math.PI * EARTH_RADIUS) / 180;

/** Bands of latitude, each cut into as many cells as come nearest to squares. */
function blockOnGlobe(longitude: number, latitude: number, side: number): string {
  const height = side / KILOMETRES_PER_DEGREE;
  const band = Math.floor(latitude / height);
  const middle = Math.min(90, Math.abs((band + 0.5) * height));
  const cells = Math.max(1, Math.round((360 * Math.cos((middle * Math.PI) / 180)) / height));
  const turn = longitude / 360 - Math.floor(longitude / 360);
  return `${band} ${Math.floor(turn * cells)}`;
}

/** A third coordinate, such as depth, is not cut. Flat squares start at the observed rows' least coordinates. */
export function blockOfRow({ sites }: Dataset, observed: Int32Array, side: number): KeyOfRow {
  requirePositive("`blocks`", side);
  if (sites.kind !== "coordinates" && sites.kind !== "lonlat") {
    throw new InputError(
      "setting-without-effect",
      `\`blocks\` needs coordinates, and the rows have ${sites.kind}.`,
      {
        remedy: "Use `group`, with a column that names each row's region.",
      },
    );
  }
  const { values, dimension } = sites;
  if (sites.kind === "lonlat") return (row) => blockOnGlobe(values[2 * row], values[2 * row + 1], side);
  const origin = (dimension > 1 ? [0, 1] : [0]).map((axis) =>
    observed.reduce(
      (least, row) => Math.min(least, values[row * dimension + axis]),
      Number.POSITIVE_INFINITY,
    ),
  );
  return (row) =>
    origin.map((least, axis) => Math.floor((values[row * dimension + axis] - least) / side)).join(" ");
}
