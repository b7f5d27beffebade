import { requireOneOf } from "@graph-matern/core";
import * as v from "valibot";
import { smoothKind, varyingKind } from "./covariates.js";
import { euclideanKind } from "./euclidean.js";
import { featuresKind } from "./features.js";
import { fieldKind } from "./field.js";
import { randomKind, stationKind } from "./groups.js";
import { spaceTimeKind, trendKind } from "./over-time.js";
import type { KindOf, RestoreContext, RestoredTerm, SavedTerm, TermKind } from "./term.js";

const kindOf: KindOf = ({ kind }) => termKind(kind);

const termKinds: Readonly<Record<string, TermKind>> = {
  field: fieldKind,
  euclidean: euclideanKind,
  "space-time": spaceTimeKind(kindOf),
  features: featuresKind,
  trend: trendKind,
  station: stationKind,
  random: randomKind,
  varying: varyingKind(kindOf),
  smooth: smoothKind,
};

export function termKind(kind: string): TermKind {
  return termKinds[requireOneOf("The kind of a term", kind, Object.keys(termKinds))];
}

export function isSavedTerm(term: unknown): boolean {
  const { kind = "", space } = (term ?? {}) as Partial<SavedTerm>;
  return (
    Object.hasOwn(termKinds, kind) &&
    v.is(termKinds[kind].schema, term) &&
    (space === undefined || isSavedTerm(space))
  );
}

export function restoreTerms(terms: readonly SavedTerm[], context: RestoreContext): RestoredTerm[] {
  return terms.map((term) => kindOf(term).restore(term, context));
}
