import { InputError } from "@graph-matern/core";
import { resolveCrs } from "../crs/crs.js";
import { quote } from "../errors.js";
import type { Feature, VectorLayer } from "./features.js";

/** Attributes become objects that are many times their size. */
export const MOST_FEATURES = 10_000_000;
export const MOST_CELLS = 60_000_000;

/** The index of the layer to read. One setting serves all the files of a run, so a lone layer is always taken. */
export function chooseLayer(
  file: string,
  names: readonly string[],
  wanted: string | undefined,
  warnings: string[],
): number {
  if (names.length === 1) return 0;
  const listed = names.map(quote).join(", ");
  if (wanted === undefined) {
    warnings.push(`${file} has the layers ${listed}, and the first was read. Set \`sheet\` for another.`);
    return 0;
  }
  const named = names.findIndex((name) => name.toLowerCase() === wanted.toLowerCase());
  const index = named < 0 ? Number(wanted) - 1 : named;
  if (names[index] !== undefined) return index;
  throw new InputError("unknown-sheet", `${file}: there is no layer ${quote(wanted)}.`, {
    remedy: `Set \`sheet\` to one of ${listed}.`,
  });
}

/** `systems` are the file's statements of its coordinate system, the best first. */
export async function layerOf(
  file: string,
  features: readonly Feature[],
  systems: readonly string[],
  warnings: string[],
): Promise<VectorLayer> {
  const collection = { type: "FeatureCollection", features } as const;
  for (const system of systems) {
    try {
      const crs = { type: "name", properties: { name: (await resolveCrs(system)).text } } as const;
      return { collection: { ...collection, crs }, warnings };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (system === systems.at(-1)) warnings.push(`${file}: ${error.message} It is left out.`);
    }
  }
  return { collection, warnings };
}
