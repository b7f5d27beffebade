import type { Dataset } from "../data/dataset.js";
import type { FieldStructure, TermStructure } from "../structure/structure.js";
import { LASTING, MAIN } from "./field.js";

/** The names of the terms that a search may add. */
export const TREND = "trend";
export const STATION = "site";
export const LOCAL = "local";

/** Beyond this many rows, a coefficient on a mesh gets its coarse level: it is known less well than the field is. */
const FINE_COEFFICIENT_ROWS = 3000;

/**
 * A term for each column of `random`, `varying` and `smooth`, named after it. If that name is taken, the kind
 * follows it. A varying coefficient is a stationary field like `field`.
 */
export function requestedTerms(dataset: Dataset, { smoothness }: FieldStructure): TermStructure[] {
  const taken = new Set([MAIN, `${MAIN}.2`, "2", LASTING, TREND, STATION, LOCAL]);
  const coarse = dataset.rowCount > FINE_COEFFICIENT_ROWS;
  return (["random", "smooth", "varying"] as const).flatMap((kind) =>
    (dataset[kind] ?? []).map(({ name: column }) => {
      const name = taken.has(column) ? `${column}.${kind}` : column;
      taken.add(name);
      if (kind !== "varying") return { kind, name, column };
      return {
        kind,
        name,
        column,
        space: { kind: "field", name, field: { smoothness, nonstationary: "none", coarse } },
      };
    }),
  );
}
