import { analyze, type Coordinates, type CscPattern, type SymbolicFactor } from "@graph-matern/sparse-linalg";
import type { ComponentCosts, Precision, PrecisionCosts } from "./component.js";

/** Nominal rates: of dense products, of triangular solves, of sparse products, and of loops in TypeScript. */
export const OPERATIONS_PER_SECOND = { dense: 4e10, solve: 1.5e10, sparse: 3e9, scalar: 4e8 } as const;

/** What a component that says nothing is taken to spend on each entry of its precision. */
const OPERATIONS_PER_ENTRY = 4;
/** A dense covariance takes one product for each column, and its gradient two more. */
const PRODUCTS_PER_COLUMN = 3;

/** Whether both are missing, or hold the same numbers. */
export function isSameArray(
  a: Int32Array | Float64Array | undefined,
  b: Int32Array | Float64Array | undefined,
): boolean {
  if (a === b) return true;
  if (!a || a.length !== b?.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

export function isSamePattern(a: CscPattern, b: CscPattern): boolean {
  return isSameArray(a.columnStart, b.columnStart) && isSameArray(a.rowIndex, b.rowIndex);
}

/** Analyses patterns, and remembers the last. */
export function patternAnalyzer(options: {
  readonly coordinates?: Coordinates;
  readonly signal?: AbortSignal;
}): (pattern: CscPattern) => SymbolicFactor {
  let last: { pattern: CscPattern; symbolic: SymbolicFactor } | undefined;
  return (pattern) => {
    if (!(last && isSamePattern(last.pattern, pattern)))
      last = { pattern, symbolic: analyze(pattern, options) };
    return last.symbolic;
  };
}

/** Fills the gaps in a state's own predictions. */
export function completeCosts(
  given: Partial<ComponentCosts>,
  size: number,
  precision: (() => Required<Precision>) | undefined,
  analysisOf: (pattern: CscPattern) => SymbolicFactor,
): ComponentCosts {
  const { scalar } = OPERATIONS_PER_SECOND;
  const entriesOf = ({ pattern, terms }: Required<Precision>): number => terms * pattern.rowIndex.length;
  const analysed = (): PrecisionCosts | undefined => {
    const own = precision?.();
    if (!own) return undefined;
    const { flops, nonzeros } = analysisOf(own.pattern);
    const entries = entriesOf(own);
    return { terms: own.terms, flops, nonzeros, entries, seconds: (OPERATIONS_PER_ENTRY * entries) / scalar };
  };
  const productSeconds =
    given.productSeconds ?? (precision ? 2 * entriesOf(precision()) : size ** 2) / scalar;
  return {
    productSeconds,
    varianceSeconds: given.varianceSeconds ?? productSeconds,
    condition: given.condition ?? 1,
    precision: given.precision ?? analysed,
    dense: given.dense ?? ((count) => ({ seconds: PRODUCTS_PER_COLUMN * count * productSeconds, bytes: 0 })),
  };
}
