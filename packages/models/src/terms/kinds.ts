import { requireOneOf } from "@graph-matern/core";
import * as v from "valibot";
import type { SavedTerm, TermKind } from "./term.js";

const termKinds: Readonly<Record<string, TermKind>> = {};

export function termKind(kind: string): TermKind {
  return termKinds[requireOneOf("The kind of a term", kind, Object.keys(termKinds))];
}

export const isSavedTerm = (term: unknown): boolean =>
  Object.entries(termKinds).some(
    ([kind, { schema }]) => (term as SavedTerm)?.kind === kind && v.is(schema, term),
  );
