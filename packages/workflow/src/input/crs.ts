import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io/portable";
import type { Sites } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";

/** The coordinate system of the sites: that of the flag, or of the file whose shapes they are. */
export async function readCrs(table: Table, flags: Flags, { kind }: Sites): Promise<string | undefined> {
  const hasPlaces = kind === "coordinates" || kind === "lonlat";
  const stated = hasPlaces && !flags.coords && !flags.lonlat ? table.geometry?.crs : undefined;
  if (flags.crs === undefined) return stated;
  if (!hasPlaces) {
    throw new InputError("setting-without-effect", `\`crs\` has no effect on a graph of ${kind}.`, {
      remedy: "Leave it out.",
    });
  }
  const { text, isGeographic } = await (await import("@graph-matern/geo")).resolveCrs(flags.crs);
  if (stated !== undefined && stated !== text) {
    throw new InputError(
      "conflicting-settings",
      `\`crs\` is ${flags.crs}, but ${table.file} states another system.`,
      {
        remedy: "Leave it out, or correct the file.",
      },
    );
  }
  if (isGeographic === (kind === "lonlat")) return text;
  const problem = isGeographic
    ? "in degrees, but the points are taken as planar"
    : "planar, but the points are taken as degrees";
  throw new InputError("conflicting-settings", `\`crs\` ${flags.crs} is ${problem}.`, {
    remedy: `Name their columns with \`${isGeographic ? "lonlat" : "coords"}\`, or give another system.`,
  });
}
