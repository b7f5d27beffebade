import type { Dataset } from "../data/dataset.js";
import type { DraftStructure } from "../structure/structure.js";
import type { FeaturesTerm } from "../terms/features.js";
import { type ModelSearch, TIE } from "./model-search.js";
import { climb } from "./moves.js";

/**
 * In edges, ascending; 0 is for links that mean little. Farther than this the features blur into a second
 * field on the graph: the evidence of labels still rises, but held-out accuracy falls.
 */
const REACHES = [0, 1, 4, 16];
const FIRST_REACH = 4;

const featuresTerm = (reach: number): FeaturesTerm => ({ kind: "features", name: "features", reach });

/** Adds the term that features beside edges ask for. */
export function withFeatures(structure: DraftStructure, { sites }: Dataset): DraftStructure {
  if (sites.kind !== "edges" || !sites.features) return structure;
  return { ...structure, terms: [...(structure.terms ?? []), featuresTerm(FIRST_REACH)] };
}

/** Walks the list of reaches, while that pays. */
export async function tryReaches(search: ModelSearch): Promise<void> {
  const { terms = [] } = search.best.model.structure;
  if (!terms.some(({ kind }) => kind === "features")) return;
  await climb(REACHES, FIRST_REACH, (reach) => {
    const changed = terms.map((term) => (term.kind === "features" ? featuresTerm(reach) : term));
    return search.propose(search.vary({ terms: changed }), TIE);
  });
}
