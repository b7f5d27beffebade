import { maternPrior, type Prior, sumOfPriors } from "@graph-matern/matern-prior";
import { restoreLaplacian } from "../fields/saved-fields.js";
import type { SavedFit } from "./saved-fit.js";

/** The prior as it was fitted, with nothing left to learn. No rule or plugin that built it is consulted. */
export function restorePrior(saved: SavedFit): Prior {
  const laplacians = saved.graphs.map((graph) => restoreLaplacian(graph, saved.layout));
  return sumOfPriors(saved.fields.map(({ graph, ...options }) => maternPrior(laplacians[graph], options)));
}
