import type { Precision } from "@graph-matern/components";
import { NumericalError } from "@graph-matern/core";
import { availableMemory, type CscPattern, dot } from "@graph-matern/sparse-linalg";
import {
  type Chain,
  chainLogDeterminant,
  chainLogDeterminantSlope,
  chainPrecision,
  chainPrecisionSlope,
  decorrelate,
} from "./chain.js";

// Q ⊗ R⁻¹ for a precision Q in space. The unknown of node j at knot k is j · knots + k.

/** The lower triangle of the product, and for each of its entries the two that it is the product of. */
export interface ProductPattern {
  readonly space: CscPattern;
  readonly pattern: CscPattern;
  readonly spaceEntry: Int32Array;
  /** A place in a `Tridiagonal`. */
  readonly chainEntry: Int32Array;
}

/** Three indices here, and in a solver the values, their inverse, and the maps into the factor. */
const BYTES_PER_ENTRY = 48;

/** `band` is 1, or 0 when the knots are independent. */
export function productEntries(nodes: number, spaceEntries: number, knots: number, band: number): number {
  return spaceEntries * knots + band * (knots - 1) * (2 * spaceEntries - nodes);
}

export function requireRoom(entries: number, nodes: number, knots: number): void {
  const bytes = BYTES_PER_ENTRY * entries;
  if (entries < 2 ** 31 && bytes < availableMemory()) return;
  const gigabytes = (count: number): string => `${Number((count / 1e9).toPrecision(2))} GB`;
  throw new NumericalError(
    "out-of-memory",
    `A field on ${nodes} nodes at ${knots} times needs at least ${gigabytes(bytes)}, and ${gigabytes(availableMemory())} are free.`,
    { remedy: "Use fewer nodes or fewer times: round the times to weeks or months, say." },
  );
}

export function productPattern(space: CscPattern, knots: number, band: number): ProductPattern {
  const entries = productEntries(space.columns, space.rowIndex.length, knots, band);
  requireRoom(entries, space.columns, knots);
  const size = space.columns * knots;
  const columnStart = new Int32Array(size + 1);
  const rowIndex = new Int32Array(entries);
  const spaceEntry = new Int32Array(entries);
  const chainEntry = new Int32Array(entries);
  for (let column = 0, at = 0; column < size; column++) {
    const j = Math.floor(column / knots);
    const k = column % knots;
    const last = Math.min(k + band, knots - 1);
    for (let p = space.columnStart[j]; p < space.columnStart[j + 1]; p++) {
      const i = space.rowIndex[p];
      for (let l = i === j ? k : Math.max(k - band, 0); l <= last; l++, at++) {
        rowIndex[at] = i * knots + l;
        spaceEntry[at] = p;
        chainEntry[at] = 3 * k + 1 + l - k;
      }
    }
    columnStart[column + 1] = at;
  }
  return { space, pattern: { rows: size, columns: size, columnStart, rowIndex }, spaceEntry, chainEntry };
}

/** The chain's parameter, if it is learned, is the one after the `spaceParameters` of Q. */
export function productPrecision(
  space: Required<Precision>,
  chain: Chain,
  { pattern, spaceEntry, chainEntry }: ProductPattern,
  spaceParameters: number,
): Precision {
  const { terms } = space;
  const nodes = space.pattern.columns;
  const knots = chain.knots.length;
  const perTerm = space.pattern.rowIndex.length;
  const spaceValues = new Float64Array(terms * perTerm);
  space.valuesInto(spaceValues);
  const chainValues = chainPrecision(chain);
  return {
    pattern,
    terms,
    valuesInto(values) {
      for (let term = 0, at = 0; term < terms; term++) {
        for (let p = 0; p < spaceEntry.length; p++) {
          values[at++] = spaceValues[term * perTerm + spaceEntry[p]] * chainValues[chainEntry[p]];
        }
      }
    },
    logDeterminant: () => knots * space.logDeterminant() + terms * nodes * chainLogDeterminant(chain),
    addGradientInto(gradient, adjoint, weight) {
      const spaceAdjoint = new Float64Array(spaceValues.length);
      const chainAdjoint = new Float64Array(chainValues.length);
      for (let term = 0, at = 0; term < terms; term++) {
        for (let p = 0; p < spaceEntry.length; p++, at++) {
          const entry = term * perTerm + spaceEntry[p];
          spaceAdjoint[entry] += adjoint[at] * chainValues[chainEntry[p]];
          chainAdjoint[chainEntry[p]] += adjoint[at] * spaceValues[entry];
        }
      }
      space.addGradientInto(gradient.subarray(0, spaceParameters), spaceAdjoint, knots * weight);
      if (gradient.length === spaceParameters) return;
      gradient[spaceParameters] +=
        dot(chainAdjoint, chainPrecisionSlope(chain)) +
        weight * terms * nodes * chainLogDeterminantSlope(chain);
    },
    times: (block, term) => space.times(decorrelate(chain, block, block.length / pattern.columns), term),
  };
}
