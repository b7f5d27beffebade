import { isSameArray, isSamePattern } from "@graph-matern/components";
import type { RunOptions } from "@graph-matern/core";
import {
  analyze,
  type CscMatrix,
  type CscPattern,
  type SymbolicFactor,
  selectColumns,
  selectRows,
} from "@graph-matern/sparse-linalg";
import type { Combinations } from "../../combinations.js";
import type { Design } from "../../design.js";
import { type Block, candidateOrders } from "./elimination.js";
import {
  lowerPattern,
  type PlacedPattern,
  positionsOf,
  stackLoadings,
  type Uses,
  usesOf,
} from "./pattern.js";
import { RowOrder } from "./row-order.js";

/** What follows from the patterns alone. */
interface Layout {
  /** All else in a system has the rows in this order. */
  readonly rowOrder: RowOrder;
  readonly uses: Uses;
  /** The lower triangle of Q̃, with room for every pair of unknowns that one row sees. */
  readonly pattern: CscPattern;
  /** For each block, the position in `pattern` of each of its values. */
  readonly positions: readonly Int32Array[];
  readonly order: Int32Array;
  readonly symbolic: SymbolicFactor;
}

/** The unknowns are each component's terms, one after another, and then the coefficients. */
export interface System extends Layout {
  readonly size: number;
  readonly blocks: readonly Block[];
  /** Unknowns × rows: Aᵀ for all rows, observed or not. */
  readonly loadings: CscMatrix;
  /** The places of the observed rows. */
  readonly observed: Int32Array;
  /** The loadings' transpose, A. */
  readonly projection: CscMatrix;
}

/** The loadings on the system's unknowns, in which every term of a component counts alike. */
export function systemLoadings(
  blocks: readonly Block[],
  { count, loadings, fixed }: Combinations,
): CscMatrix {
  const parts = blocks.flatMap(({ pattern, terms }, c) =>
    Array.from({ length: terms }, () => ({ loadings: loadings[c], size: pattern.rows })),
  );
  return stackLoadings(parts, count, fixed);
}

function termsOf({ pattern, terms, offset }: Block): PlacedPattern[] {
  return Array.from({ length: terms }, (_, t) => ({ pattern, offset: offset + t * pattern.rows }));
}

interface Remembered {
  readonly blocks: readonly Block[];
  readonly size: number;
  readonly layout: Layout;
}

/** The last layout for each pattern of a first component. The models of a search, of INLA and of a chain often share one. */
const layouts = new WeakMap<Int32Array, Remembered>();

function isSameBlock(a: Block, b: Block): boolean {
  return (
    a.terms === b.terms &&
    isSamePattern(a.pattern, b.pattern) &&
    isSamePattern(a.loadings, b.loadings) &&
    isSameArray(a.coordinates?.values, b.coordinates?.values)
  );
}

function layoutOf(blocks: readonly Block[], loadings: CscMatrix, signal: AbortSignal | undefined): Layout {
  const key = blocks[0].pattern.rowIndex;
  const known = layouts.get(key);
  const isAlike = known?.size === loadings.rows && known.blocks.length === blocks.length;
  if (isAlike && known.blocks.every((block, c) => isSameBlock(block, blocks[c]))) return known.layout;

  const rowOrder = new RowOrder(loadings);
  const sorted = selectColumns(loadings, rowOrder.rows);
  const uses = usesOf(sorted);
  const pattern = lowerPattern(blocks.flatMap(termsOf), sorted, uses);
  const { order, symbolic } = candidateOrders(blocks, loadings.rows, signal)
    .map((order) => ({ order, symbolic: analyze(pattern, { order, signal }) }))
    .reduce((a, b) => (b.symbolic.flops < a.symbolic.flops ? b : a));
  const layout = {
    rowOrder,
    uses,
    pattern,
    order,
    symbolic,
    positions: blocks.map((block) => positionsOf(termsOf(block), pattern)),
  };
  layouts.set(key, { blocks, size: loadings.rows, layout });
  return layout;
}

export function createSystem(
  shapes: readonly Pick<Block, "pattern" | "terms">[],
  design: Design,
  { signal }: RunOptions,
): System {
  let end = 0;
  const blocks = shapes.map(({ pattern, terms }, c): Block => {
    const offset = end;
    end += terms * pattern.rows;
    return {
      pattern,
      terms,
      offset,
      loadings: design.loadings[c],
      coordinates: design.components[c].coordinates,
    };
  });
  const unsorted = systemLoadings(blocks, {
    count: design.rows,
    loadings: design.loadings,
    fixed: design.fixed.values,
  });
  const layout = layoutOf(blocks, unsorted, signal);
  const loadings = selectColumns(unsorted, layout.rowOrder.rows);
  const observed = layout.rowOrder.placesOf(design.observedRows);
  const { start, column, entry } = layout.uses;
  const values = selectRows(loadings.values, entry);
  const projection = {
    rows: design.rows,
    columns: loadings.rows,
    columnStart: start,
    rowIndex: column,
    values,
  };
  return { ...layout, size: loadings.rows, blocks, loadings, projection, observed };
}

/** From an entry for each observed row to one for each of the system's rows, zero where unobserved. */
export function atSystemRows({ loadings, observed }: System, vector: Float64Array): Float64Array {
  const out = new Float64Array(loadings.columns);
  for (let j = 0; j < observed.length; j++) out[observed[j]] = vector[j];
  return out;
}

// The two loops below go column by column, so that a column of many entries is never searched.

/** Adds Σᵣ weightsᵣ · a aᵀ to values on the system's pattern, a being the loadings of row r. */
export function addRowProductsInto(out: Float64Array, system: System, weights: Float64Array): void {
  const { columnStart, rowIndex, values } = system.loadings;
  const { start, column, entry } = system.uses;
  const { columnStart: patternStart, rowIndex: patternRow } = system.pattern;
  const place = new Int32Array(system.size);
  for (let j = 0; j < system.size; j++) {
    if (start[j] === start[j + 1]) continue;
    for (let p = patternStart[j], end = patternStart[j + 1]; p < end; p++) place[patternRow[p]] = p;
    for (let u = start[j], last = start[j + 1]; u < last; u++) {
      const factor = weights[column[u]] * values[entry[u]];
      if (factor === 0) continue;
      for (let q = entry[u], end = columnStart[column[u] + 1]; q < end; q++)
        out[place[rowIndex[q]]] += factor * values[q];
    }
  }
}

/** aᵀ M a for every row, where M is symmetric and known on the system's pattern. `values` are those of the loadings a. */
export function rowQuadratics(
  system: System,
  entries: Float64Array,
  values = system.loadings.values,
): Float64Array {
  const { columnStart, rowIndex, columns } = system.loadings;
  const { start, column, entry } = system.uses;
  const { columnStart: patternStart, rowIndex: patternRow } = system.pattern;
  const known = new Float64Array(system.size);
  const out = new Float64Array(columns);
  for (let j = 0; j < system.size; j++) {
    if (start[j] === start[j + 1]) continue;
    for (let p = patternStart[j], end = patternStart[j + 1]; p < end; p++) known[patternRow[p]] = entries[p];
    for (let u = start[j], last = start[j + 1]; u < last; u++) {
      const own = values[entry[u]];
      let sum = 0;
      for (let q = entry[u] + 1, end = columnStart[column[u] + 1]; q < end; q++)
        sum += known[rowIndex[q]] * values[q];
      out[column[u]] += own * (known[j] * own + 2 * sum);
    }
  }
  return out;
}
