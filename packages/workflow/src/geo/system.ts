import { InputError } from "@graph-matern/core";
import { createTransform, resolveCrs } from "@graph-matern/geo";
import type { Table } from "@graph-matern/io/portable";
import type { SavedFit, Sites } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";

export type PointSites = Extract<Sites, { dimension: number }>;

/** Longitudes and latitudes that state no system are taken as these. */
const WGS84 = "EPSG:4326";

/** A system for a message: its code, or the start of its definition. */
export const systemName = (crs: string): string => (crs.length > 40 ? `${crs.slice(0, 39)}…` : crs);

/** Sites on the earth or on a plan have two coordinates, and perhaps others after them, such as a depth. */
export const isOnMap = (sites: Sites): sites is PointSites =>
  (sites.kind === "lonlat" || sites.kind === "coordinates") && sites.dimension >= 2;

/** x, y, x, y, … without any further coordinates. */
export const horizontal = ({ dimension, values }: PointSites): Float64Array =>
  dimension === 2
    ? values
    : new Float64Array((2 * values.length) / dimension).map(
        (_, at) => values[(at >> 1) * dimension + (at % 2)],
      );

export const systemOfFit = ({ crs, sites }: SavedFit): string | undefined =>
  crs ?? (sites === "lonlat" ? WGS84 : undefined);

/** A vector file's system, if the sites are its geometry, or columns that repeat it. */
function statedByFile({ geometry }: Table, sites: PointSites): string | undefined {
  const isGeometry = geometry && horizontal(sites).every((value, at) => value === geometry.points.values[at]);
  return isGeometry ? geometry.crs : undefined;
}

/** `crs` names a system, and never overrides the one that a file states. */
export async function requireSameSystem(
  file: string,
  stated: string | undefined,
  named: string | undefined,
): Promise<void> {
  if (stated === undefined || named === undefined || (await createTransform(stated, named)).isIdentity)
    return;
  const message = `${file} is in ${systemName(stated)}, and \`crs\` says ${systemName(named)}.`;
  throw new InputError("conflicting-settings", message, { remedy: "Leave `crs` out, or correct the file." });
}

/** The system that `crs` or the file states for the sites. */
export async function statedSystem(table: Table, sites: Sites, flags: Flags): Promise<string | undefined> {
  if (!isOnMap(sites)) {
    if (flags.crs === undefined) return undefined;
    throw new InputError(
      "setting-without-effect",
      "`crs` has no effect, as the rows are not points on a map.",
      {
        remedy: "Leave it out, or give two columns with `coords`.",
      },
    );
  }
  const stated = statedByFile(table, sites);
  if (flags.crs === undefined) return stated;
  const { text, isGeographic } = await resolveCrs(flags.crs);
  await requireSameSystem(table.file, stated, text);
  if (sites.kind !== "lonlat" || isGeographic) return text;
  const message = `The sites are longitudes and latitudes, but ${systemName(text)} is not in degrees.`;
  throw new InputError("conflicting-settings", message, {
    remedy: "Give projected coordinates with `coords`, or leave `crs` out.",
  });
}

/** As `statedSystem`, with WGS 84 for longitudes and latitudes that state none. */
export const systemOfSites = async (table: Table, sites: Sites, flags: Flags): Promise<string | undefined> =>
  (await statedSystem(table, sites, flags)) ?? (sites.kind === "lonlat" ? WGS84 : undefined);

/** New points, reprojected if they state another system than the fit's. */
export async function inFitSystem(
  saved: SavedFit,
  table: Table,
  sites: PointSites,
  flags: Flags,
): Promise<{ sites: PointSites; warnings: readonly string[] }> {
  const to = systemOfFit(saved);
  const stated = await statedSystem(table, sites, flags);
  const from = stated ?? (sites.kind === "lonlat" && saved.sites !== "lonlat" ? WGS84 : undefined);
  if (from === undefined) return { sites, warnings: [] };
  if (to === undefined) {
    const problem = `The fit names no coordinate system, so points in ${systemName(from)} cannot be brought into it.`;
    if (sites.kind === saved.sites) return { sites, warnings: [`${problem} They are taken as they are.`] };
    throw new InputError("points-mismatch", problem, { remedy: "Fit again with `crs`." });
  }
  const transform = await createTransform(from, to);
  const carried = transform.apply(horizontal(sites));
  const lost = carried.findIndex(Number.isNaN);
  if (lost >= 0) {
    const problem = `the point cannot be carried from ${systemName(from)} to ${systemName(to)}`;
    throw new InputError("invalid-value", `${table.locate(lost >> 1)}: ${problem}.`, {
      remedy: "Check the coordinates, their order, and `crs`.",
    });
  }
  const { dimension } = sites;
  const values = sites.values.map((value, at) =>
    at % dimension < 2 ? carried[2 * Math.floor(at / dimension) + (at % dimension)] : value,
  );
  const kind = saved.sites === "lonlat" ? "lonlat" : "coordinates";
  return { sites: { kind, dimension, values }, warnings: transform.warnings };
}
