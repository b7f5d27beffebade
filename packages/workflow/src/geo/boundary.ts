import { InputError } from "@graph-matern/core";
import {
  type Box,
  boxOf,
  createPolygonTest,
  createTransform,
  type Polygons,
  reprojectPolygons,
  resolveCrs,
} from "@graph-matern/geo";
import type { Table } from "@graph-matern/io/portable";
import type { Sites } from "@graph-matern/models";
import { rounded } from "../flags/words.js";
import type { Run } from "../run.js";
import { horizontal, isOnMap, systemName, systemOfSites } from "./system.js";

interface GeoJsonShape {
  readonly type?: string;
  readonly coordinates?: unknown;
  readonly geometries?: readonly GeoJsonShape[];
}

function polygonsOf(shape: GeoJsonShape | null | undefined): Polygons {
  if (shape?.geometries) return shape.geometries.flatMap(polygonsOf);
  const parts =
    shape?.type === "Polygon" ? [shape.coordinates] : shape?.type === "MultiPolygon" ? shape.coordinates : [];
  return (parts as number[][][][]).map((rings) =>
    rings.map((ring) => new Float64Array(2 * ring.length).map((_, at) => ring[at >> 1][at % 2])),
  );
}

/** The polygons of `boundary`, in the given system. Where that or the file's own is unknown, they stay as they are. */
export async function readBoundary(
  { flags, readers }: Run,
  crs: string | undefined,
): Promise<{ polygons: Polygons; warnings: string[] }> {
  const given = flags.boundary as string;
  const [, path = given, sheet] = /^(.+\.(?:gpkg|zip)):(.+)$/i.exec(given) ?? [];
  const { geometry, geometryError, warnings: read } = await readers.table(path, { sheet });
  if (geometryError) throw geometryError;
  const own = geometry?.collection.features.flatMap((feature) =>
    polygonsOf((feature as { geometry?: GeoJsonShape }).geometry),
  );
  if (!own?.length) {
    throw new InputError("no-polygons", `${given} holds no polygons, so it cannot be a boundary.`, {
      remedy:
        "Give polygons as GeoJSON, Shapefile, GeoPackage or GeoParquet. Name one of several layers as FILE:LAYER.",
    });
  }
  const warnings = read.map((warning) =>
    warning.replace("Set `sheet` for another", `Write ${path}:LAYER for another`),
  );
  if (crs === undefined || geometry?.crs === undefined) return { polygons: own, warnings };
  const transform = await createTransform(geometry.crs, crs);
  const polygons = reprojectPolygons(own, transform, (await resolveCrs(crs)).isGeographic);
  if (polygons.flat().some((ring) => ring.some(Number.isNaN))) {
    throw new InputError(
      "invalid-value",
      `A part of ${given} lies where ${systemName(crs)} does not reach.`,
      {
        remedy: "Cut the boundary to the region of the data.",
      },
    );
  }
  return { polygons, warnings: [...warnings, ...transform.warnings] };
}

/** Whether a point lies in the polygons. A longitude may be a whole turn off theirs. */
export function createMask(polygons: Polygons, isGeographic: boolean): (x: number, y: number) => boolean {
  const contains = createPolygonTest(polygons);
  return isGeographic ? (x, y) => contains(x, y) || contains(x - 360, y) || contains(x + 360, y) : contains;
}

export const describeBox = ([west, south, east, north]: Box): string =>
  `x from ${rounded(west)} to ${rounded(east)} and y from ${rounded(south)} to ${rounded(north)}`;

export function overlap(a: Box, b: Box, isGeographic: boolean): boolean {
  const turns = isGeographic ? [-360, 0, 360] : [0];
  return a[1] <= b[3] && b[1] <= a[3] && turns.some((turn) => a[0] + turn <= b[2] && b[0] <= a[2] + turn);
}

/** A boundary that is nowhere near the data is nearly always in another system. */
export function requireNear(
  file: string,
  polygons: Polygons,
  sites: Box,
  crs: string | undefined,
  isGeographic: boolean,
): void {
  const box = boxOf(polygons.flat());
  if (overlap(box, sites, isGeographic)) return;
  const message = `${file} has ${describeBox(box)}, but the sites have ${describeBox(sites)}.`;
  throw new InputError("boundary-elsewhere", message, {
    remedy: crs
      ? `Check that the sites are in ${systemName(crs)}, and that the file states its own system.`
      : "Name the sites' system with `crs`, so that the boundary can be reprojected.",
  });
}

/** The coordinate system and the boundary of a dataset. */
export async function placeSites(
  table: Table,
  sites: Sites,
  run: Run,
): Promise<{ crs?: string; boundary?: Polygons; warnings: string[] }> {
  const crs = await systemOfSites(table, sites, run.flags);
  const isGeographic = crs !== undefined && (await resolveCrs(crs)).isGeographic;
  const warnings =
    isGeographic && sites.kind === "coordinates" && sites.dimension === 2
      ? ["The coordinates are degrees, but `coords` takes them as a plane. `lonlat` gives true distances."]
      : [];
  if (run.flags.boundary === undefined) return { crs, warnings };
  if (!isOnMap(sites)) {
    throw new InputError(
      "setting-without-effect",
      "`boundary` has no effect, as the rows are not points on a map.",
      {
        remedy: "Leave it out, or give the points with `coords` or `lonlat`.",
      },
    );
  }
  const { polygons, warnings: read } = await readBoundary(run, crs);
  requireNear(run.flags.boundary, polygons, boxOf([horizontal(sites)]), crs, isGeographic);
  return { crs, boundary: polygons, warnings: [...warnings, ...read] };
}
