import { InputError, requireInteger, requireLength } from "@graph-matern/core";
import { selectPoints } from "@graph-matern/graphs";
import { otherNodes } from "../data/arrays.js";
import type { Dataset, PointSites } from "../data/dataset.js";
import { siteValuesOf } from "../domain/layout.js";
import type { SavedFit } from "../saved/saved-fit.js";

export interface NewRows
  extends Pick<
    Dataset,
    "rowCount" | "covariates" | "exposure" | "trials" | "noise" | "time" | "random" | "varying" | "smooth"
  > {
  /** Points; or, for a fit without coordinates, the node of each new row. Unless ids repeat, that is a fitted row. */
  readonly sites: PointSites | { readonly kind: "nodes"; readonly nodes: Int32Array };
}

function requireAlike(saved: SavedFit, dimension: number, sites: PointSites): void {
  const onGlobe = (kind: string): boolean => kind === "lonlat";
  if (onGlobe(sites.kind) === onGlobe(saved.sites) && sites.dimension === dimension) return;
  const words = (kind: string, count: number): string =>
    onGlobe(kind) ? "longitude and latitude" : `${count} coordinates`;
  throw new InputError(
    "points-mismatch",
    `The fit has ${words(saved.sites, dimension)}, but the new points have ${words(sites.kind, sites.dimension)}.`,
    { remedy: "Give the new points the same coordinates." },
  );
}

export function checkNewRows(saved: SavedFit, { sites, rowCount, covariates = [] }: NewRows): void {
  const { layout, graphs } = saved;
  requireInteger("The number of rows", rowCount, 1);
  for (const { name, values } of covariates) requireLength(`"${name}"`, values, rowCount);
  if (sites.kind !== "nodes" && layout) {
    requireAlike(saved, layout.points.dimension, sites);
    requireLength("The list of sites", { length: sites.values.length / sites.dimension }, rowCount);
  } else if (sites.kind === "nodes" && !layout) {
    requireLength("The list of sites", sites.nodes, rowCount);
    const size = graphs[0].weights.columns;
    const stray = sites.nodes.find((node) => !(node >= 0 && node < size));
    if (stray !== undefined)
      throw new InputError("invalid-argument", `There is no node ${stray} among ${size}.`);
  } else {
    const [has, needs] = layout ? ["coordinates", "points"] : ["no coordinates", "nodes of its graph"];
    throw new InputError("points-mismatch", `The fit has ${has}, so the new rows must be ${needs}.`);
  }
}

/** The nodes that hold the fitted rows, in the coordinates that were given. Nothing, for a fit without any. */
export function fittedSites({ sites: kind, layout, auxiliary }: SavedFit): PointSites | undefined {
  if (!layout || kind === "edges" || kind === "distances") return undefined;
  const { points } = layout;
  const values = siteValuesOf(selectPoints(points, otherNodes(auxiliary, points.count)), layout);
  return { kind, dimension: points.dimension, values };
}
