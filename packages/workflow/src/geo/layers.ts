import { InputError } from "@graph-matern/core";
import { createTransform, interpolate, type Raster, resolveCrs } from "@graph-matern/geo";
import type { Run } from "../run.js";
import { systemName } from "./system.js";

/** One band of a raster that stands for a column. */
export interface Layer {
  readonly name: string;
  readonly file: string;
  /** At x, y, x, y, … of the sites' system. Labels take the cell that holds a point, and numbers are interpolated. */
  valuesAt(points: Float64Array, isLabel: boolean): Promise<Float64Array>;
  readonly warnings: readonly string[];
}

/** A band's own name, or `band_1`, `band_2`, … where it has none or shares it. */
export const bandColumns = ({ bandNames }: Raster): string[] =>
  bandNames.map((name, band) =>
    name === "" || bandNames.indexOf(name) !== bandNames.lastIndexOf(name) ? `band_${band + 1}` : name,
  );

/** The band of this name, or of this number from 1. */
export function findBand(raster: Raster, wanted: string): number | undefined {
  const names = bandColumns(raster).map((name) => name.toLowerCase());
  const named = names.indexOf(wanted.toLowerCase());
  const band = named < 0 ? Number(wanted.replace(/^band_/i, "")) - 1 : named;
  return names[band] === undefined ? undefined : band;
}

export const unknownBand = (raster: Raster, wanted: string): InputError =>
  new InputError("unknown-column", `${raster.file} has no band "${wanted}".`, {
    remedy: `Name one of ${bandColumns(raster).slice(0, 12).join(", ")}, or give its number.`,
  });

/** A raster that `like` or `raster` names must say where it lies. */
export function requirePlaced({ file, grid }: Raster): void {
  if (grid.transform) return;
  throw new InputError("no-sites", `${file} does not say where its cells lie.`, {
    remedy: "If a .tfw file beside it does, gdal_translate makes one GeoTIFF of the two.",
  });
}

async function openLayer(name: string, given: string, crs: string | undefined, run: Run): Promise<Layer> {
  const [, path = given, wanted] = /^(.+\.tiff?):(.+)$/i.exec(given) ?? [];
  const raster = await run.readers.raster(path);
  requirePlaced(raster);
  const chosen = findBand(raster, wanted ?? name);
  if (wanted !== undefined && chosen === undefined) throw unknownBand(raster, wanted);
  const own = raster.grid.crs;
  const transform = crs && own ? await createTransform(crs, own) : undefined;
  const system = own ?? crs;
  const isGeographic = system !== undefined && (await resolveCrs(system)).isGeographic;
  const warnings = [...(transform?.warnings ?? [])];
  if (chosen === undefined && raster.bandNames.length > 1)
    warnings.push(`${path} has several bands, and the first was read. Write ${path}:2 for the second.`);
  if (own && !crs)
    warnings.push(
      `The sites name no system, so they are taken to be in that of ${path}, ${systemName(own)}. Set \`crs\` to be sure.`,
    );
  return {
    name,
    file: path,
    warnings,
    valuesAt: (points, isLabel) =>
      interpolate(raster, chosen ?? 0, transform?.apply(points) ?? points, {
        method: isLabel ? "nearest" : "bilinear",
        isGeographic,
      }),
  };
}

/** The rasters of the `raster` flag, for points in the given system. */
export async function openLayers(run: Run, crs: string | undefined): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const [name, given] of Object.entries(run.flags.raster ?? {}))
    layers.push(await openLayer(name, String(given), crs, run));
  return layers;
}

export const isSameName = (a: string | undefined, b: string | undefined): boolean =>
  a !== undefined && a.trim().toLowerCase() === b?.trim().toLowerCase();
