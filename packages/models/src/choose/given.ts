import { InputError, requireOneOf } from "@graph-matern/core";
import type { Dataset } from "../data/dataset.js";
import { hasPoints } from "../data/dataset.js";
import { graphKinds } from "../domain/graph-kinds.js";
import { refuseSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { GraphName, Structure } from "../structure/structure.js";

/** The settings that a structure has settled. */
const SETTLED: (keyof Settings)[] = [
  "graph",
  "k",
  "radius",
  "laplacian",
  "dimension",
  "smoothness",
  "nonstationary",
  "fieldModes",
];

/** Checks a structure that comes back from an earlier fit, perhaps through a file, against the new request. */
export function checkGivenStructure(structure: Structure, { sites }: Dataset, settings: Settings): void {
  refuseSettings(settings, SETTLED, "beside a `structure`");
  if (structure.kernel?.name !== settings.kernel)
    refuseSettings(settings, ["kernel"], "beside a `structure`");
  const kinds = Object.keys(graphKinds) as GraphName[];
  const kind = graphKinds[requireOneOf("The graph of `structure`", structure.graph?.kind, kinds)];
  if (!(Array.isArray(structure.fields) && structure.laplacian?.name)) {
    throw new InputError("invalid-argument", "`structure` lacks its fields or its Laplacian.", {
      remedy: "Give the `structure` of an earlier fit, or of one of its candidates.",
    });
  }
  const fitsScales = !structure.scales || (hasPoints(sites) && structure.scales.length === sites.dimension);
  if (kind.accepts(sites) && fitsScales) return;
  const needs = fitsScales ? kind.needs : `${structure.scales?.length} coordinates`;
  throw new InputError("unsuitable-graph", `The given \`structure\` needs ${needs}.`, {
    remedy: "Leave it out, and the model is chosen anew.",
  });
}
