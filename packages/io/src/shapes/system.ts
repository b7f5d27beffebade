import { InputError } from "@graph-matern/core";
import type { Geometry } from "./geometry.js";
import type { Shape } from "./shape.js";

export type System = Pick<Geometry, "isLonLat" | "crs">;

/** The system of GeoJSON and GeoParquet files that name none. */
export const WGS84 = "EPSG:4326";

/** Outlines of the world often pass the poles by a rounding error. */
const POLE = 90 + 1e-6;

const liesWithin =
  (x: number, y: number) =>
  ({ polygons }: Shape): boolean =>
    polygons.every((rings) =>
      rings.every((ring) => ring.every((at) => Math.abs(at[0]) <= x && Math.abs(at[1]) <= y)),
    );

async function lookUp(file: string, stated: string, warnings: string[]): Promise<System> {
  if (stated === WGS84) return { isLonLat: true, crs: WGS84 };
  const { resolveCrs } = await import("@graph-matern/geo");
  try {
    const { text, isGeographic, isAngular } = await resolveCrs(stated);
    if (isAngular && !isGeographic) {
      warnings.push(
        `${file} has its angles in another unit than degrees, and they were taken as plane coordinates. For true distances, convert it to ${WGS84}.`,
      );
    }
    return { isLonLat: isGeographic, crs: text };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warnings.push(
      `${file}: ${error.message} The positions were taken as plane coordinates. If they are degrees, set \`lonlat\` to x,y.`,
    );
    return { isLonLat: false };
  }
}

/** What the file states, unless its numbers belie it. Where it states nothing, what its numbers allow. */
export async function systemOf(
  file: string,
  stated: string | undefined,
  shapes: readonly Shape[],
  warnings: string[],
): Promise<System> {
  const system = stated === undefined ? undefined : await lookUp(file, stated, warnings);
  if (system && !system.isLonLat) return system;
  const fitsDegrees = liesWithin(360, POLE);
  const misfit = shapes.findIndex((shape) => !fitsDegrees(shape));
  if (!system) {
    if (misfit < 0) {
      warnings.push(
        `${file} states no coordinate system, and its positions were taken as longitude and latitude. If they are plane coordinates, set \`coords\` to lon,lat.`,
      );
    }
    return { isLonLat: misfit < 0 };
  }
  if (misfit < 0) return system;
  const hint = shapes.every(liesWithin(90, 180)) ? " They may be swapped: the longitude comes first." : "";
  warnings.push(
    `${file}, feature ${misfit + 1} cannot be longitude and latitude, so all positions were taken as plane coordinates.${hint}`,
  );
  return { isLonLat: false };
}
