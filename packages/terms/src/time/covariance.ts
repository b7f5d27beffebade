import type { CompleteState, DenseCovariance } from "@graph-matern/components";
import { type CscMatrix, identity, selectColumns } from "@graph-matern/sparse-linalg";
import { type Chain, decayBetween } from "./chain.js";

// Entries of Σ ⊗ R, from Σ among the nodes that some loadings read and R among their knots.

/** The distinct values of a list, and each entry's place among them. */
interface Distinct {
  readonly values: Int32Array;
  readonly place: Int32Array;
}

/** Loadings on the product, with each entry's node and knot. */
interface Split {
  readonly loadings: CscMatrix;
  readonly nodes: Distinct;
  readonly knots: Distinct;
  /** Loadings in space, with a column for each distinct node. */
  readonly selection: CscMatrix;
}

/** Σ and R between two splits' distinct nodes and knots, or derivatives with respect to them. Row-major. */
interface Factors {
  readonly space: Float64Array;
  readonly time: Float64Array;
}

/** Variances are found for so many nodes at a time, whose covariance takes 8 MB. */
const NODES_AT_ONCE = 1024;

function distinct(list: Int32Array): Distinct {
  const values = Int32Array.from(new Set(list));
  const places = new Map(Array.from(values, (value, place) => [value, place]));
  return { values, place: list.map((value) => places.get(value) as number) };
}

/** A fit passes the same loadings at every point, and the component in space may count on that too. */
const splits = new WeakMap<CscMatrix, Split>();

function split(loadings: CscMatrix, chain: Chain): Split {
  const count = chain.knots.length;
  const known = splits.get(loadings);
  if (known?.selection.rows === loadings.rows / count) return known;
  const nodes = distinct(loadings.rowIndex.map((unknown) => Math.floor(unknown / count)));
  const knots = distinct(loadings.rowIndex.map((unknown) => unknown % count));
  const selection = { ...identity(nodes.values.length), rows: loadings.rows / count, rowIndex: nodes.values };
  const made = { loadings, nodes, knots, selection };
  splits.set(loadings, made);
  return made;
}

function decaysBetween(chain: Chain, { knots: left }: Split, { knots: right }: Split): Float64Array {
  const width = right.values.length;
  return Float64Array.from({ length: left.values.length * width }, (_, at) =>
    decayBetween(chain, left.values[Math.floor(at / width)], right.values[at % width]),
  );
}

const correlationOf = (decay: number): number => Math.exp(-decay);

function product(left: Split, right: Split, { space, time }: Factors): Float64Array {
  const { columns, columnStart, values } = right.loadings;
  const nodeOf = right.nodes.place;
  const knotOf = right.knots.place;
  const out = new Float64Array(left.loadings.columns * columns);
  for (let a = 0; a < left.loadings.columns; a++) {
    for (let p = left.loadings.columnStart[a]; p < left.loadings.columnStart[a + 1]; p++) {
      const weight = left.loadings.values[p];
      const spaceRow = left.nodes.place[p] * right.nodes.values.length;
      const timeRow = left.knots.place[p] * right.knots.values.length;
      for (let b = 0, q = 0; b < columns; b++) {
        let sum = 0;
        for (; q < columnStart[b + 1]; q++)
          sum += values[q] * space[spaceRow + nodeOf[q]] * time[timeRow + knotOf[q]];
        out[a * columns + b] += weight * sum;
      }
    }
  }
  return out;
}

/** The derivatives of ⟨adjoint, product(both, both, factors)⟩. */
function productAdjoint(
  { loadings, nodes, knots }: Split,
  { space, time }: Factors,
  adjoint: Float64Array,
): Factors {
  const { columns, columnStart, values } = loadings;
  const out = { space: new Float64Array(space.length), time: new Float64Array(time.length) };
  for (let a = 0; a < columns; a++) {
    for (let p = columnStart[a]; p < columnStart[a + 1]; p++) {
      const spaceRow = nodes.place[p] * nodes.values.length;
      const timeRow = knots.place[p] * knots.values.length;
      for (let b = 0, q = 0; b < columns; b++) {
        for (; q < columnStart[b + 1]; q++) {
          const seed = adjoint[a * columns + b] * values[p] * values[q];
          out.space[spaceRow + nodes.place[q]] += seed * time[timeRow + knots.place[q]];
          out.time[timeRow + knots.place[q]] += seed * space[spaceRow + nodes.place[q]];
        }
      }
    }
  }
  return out;
}

export function productBetween(
  space: CompleteState,
  chain: Chain,
  left: CscMatrix,
  right: CscMatrix,
): Float64Array {
  const rows = split(left, chain);
  const columns = split(right, chain);
  return product(rows, columns, {
    space: space.covarianceBetween(rows.selection, columns.selection),
    time: decaysBetween(chain, rows, columns).map(correlationOf),
  });
}

/** The chain's parameter, if it is learned, is the one after the `spaceParameters` of Σ. */
export function productCovariance(
  space: CompleteState,
  chain: Chain,
  loadings: CscMatrix,
  spaceParameters: number,
): DenseCovariance {
  const both = split(loadings, chain);
  const amongNodes = space.covarianceOf(both.selection);
  const decays = decaysBetween(chain, both, both);
  const factors = { space: amongNodes.matrix, time: decays.map(correlationOf) };
  return {
    matrix: product(both, both, factors),
    accuracy: amongNodes.accuracy,
    addGradientInto(gradient, adjoint) {
      const slopes = productAdjoint(both, factors, adjoint);
      amongNodes.addGradientInto(gradient.subarray(0, spaceParameters), slopes.space);
      if (gradient.length === spaceParameters) return;
      gradient[spaceParameters] += slopes.time.reduce(
        (sum, slope, at) => sum + slope * factors.time[at] * decays[at],
        0,
      );
    },
  };
}

/** The columns in order of their first node, cut into batches that read few nodes. */
function* batchesByNode({ columns, columnStart, rowIndex }: CscMatrix, knots: number): Generator<Int32Array> {
  const order = Int32Array.from({ length: columns }, (_, column) => column)
    .filter((column) => columnStart[column] < columnStart[column + 1])
    .sort((a, b) => rowIndex[columnStart[a]] - rowIndex[columnStart[b]]);
  const nodes = new Set<number>();
  for (let at = 0, first = 0; at < order.length; at++) {
    for (let p = columnStart[order[at]]; p < columnStart[order[at] + 1]; p++)
      nodes.add(Math.floor(rowIndex[p] / knots));
    if (nodes.size < NODES_AT_ONCE && at + 1 < order.length) continue;
    yield order.subarray(first, at + 1);
    first = at + 1;
    nodes.clear();
  }
}

export function productVariances(space: CompleteState, chain: Chain, all: CscMatrix): Float64Array {
  const out = new Float64Array(all.columns);
  for (const batch of batchesByNode(all, chain.knots.length)) {
    const { loadings, nodes, knots, selection } = split(selectColumns(all, batch), chain);
    const { columnStart, values } = loadings;
    const amongNodes = space.covarianceBetween(selection, selection);
    batch.forEach((column, a) => {
      for (let p = columnStart[a]; p < columnStart[a + 1]; p++) {
        for (let q = columnStart[a]; q < columnStart[a + 1]; q++) {
          const decay = decayBetween(chain, knots.values[knots.place[p]], knots.values[knots.place[q]]);
          const inSpace = amongNodes[nodes.place[p] * selection.columns + nodes.place[q]];
          out[column] += values[p] * values[q] * inSpace * correlationOf(decay);
        }
      }
    });
  }
  return out;
}
