import type { Dataset } from "../data/dataset.js";
import type { DraftStructure, TermStructure } from "../structure/structure.js";
import { MAIN } from "../terms/field.js";
import type { SpaceTimeTerm } from "../terms/over-time.js";
import { requestedTerms } from "../terms/requested.js";
import type { SearchProblem } from "./model-search.js";
import type { Scope } from "./scope.js";
import { affordableKnots, meshResolution, samplingOf } from "./time-budget.js";

export const overTime = (space: TermStructure, knots?: number): SpaceTimeTerm => ({
  kind: "space-time",
  name: space.name,
  space,
  knots,
});

/** A model without time, with the terms that the dataset's columns ask for. */
export function withRequestedTerms(guess: DraftStructure, dataset: Dataset): DraftStructure {
  const terms = requestedTerms(dataset, guess.fields[0]);
  return terms.length > 0 ? { ...guess, terms: [...(guess.terms ?? []), ...terms] } : guess;
}

/** The same model with its field changing in time, at a resolution that the data's size calls for. */
export function withTime({ guess, effort }: Scope, { dataset, settings }: SearchProblem): DraftStructure {
  if (!dataset.time) return guess;
  const sampling = samplingOf(dataset);
  const isIndependent = settings.persistence === 0;
  const changing = (knots?: number): Pick<DraftStructure, "fields" | "terms"> => ({
    fields: [],
    terms: [overTime({ kind: "field", name: MAIN, field: guess.fields[0] }, knots), ...(guess.terms ?? [])],
  });
  if (guess.graph.kind !== "mesh") {
    return { ...guess, ...changing(affordableKnots(sampling.sites, sampling, isIndependent)) };
  }
  const { nodes, knots } = meshResolution(dataset, sampling, effort, isIndependent);
  return { ...guess, graph: { kind: "mesh", maxNodes: nodes }, ...changing(knots) };
}
