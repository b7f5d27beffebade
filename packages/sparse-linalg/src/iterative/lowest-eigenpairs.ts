import {
  createRandom,
  InputError,
  type RunOptions,
  requireInteger,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { allocate } from "../kernels/memory.js";
import { type CscMatrix, requirePattern } from "../matrix/csc.js";
import { type Coordinates, selectCoordinates } from "../ordering/coordinates.js";
import { type Component, componentsOf, scaledBlock } from "./components.js";
import { connectedEigenpairs } from "./connected-eigenpairs.js";
import { notSemidefinite } from "./spectral-transforms.js";
import type { Eigenpairs } from "./symmetric-eigen.js";

export interface EigenpairOptions extends RunOptions {
  readonly count: number;
  /** Every pair has ‖A v − λ v‖ ≤ tolerance · ‖A‖₁. Default 1e-8. */
  readonly tolerance?: number;
  /** Of the starting vectors. Default 1. */
  readonly seed?: number;
  /** Passed to the ordering, if the matrix is factored. */
  readonly coordinates?: Coordinates;
}

interface Solved extends Component, Eigenpairs {}

/** One pair of one component. */
interface Candidate {
  readonly part: Solved;
  readonly column: number;
  readonly value: number;
}

function requireSymmetric(matrix: CscMatrix): void {
  const { rows, columns, columnStart, rowIndex, values } = matrix;
  if (rows !== columns)
    throw new InputError("not-square", `A ${rows} × ${columns} matrix has no eigenpairs.`);
  requirePattern(matrix);
  requireLength("values", values, rowIndex.length);
  // Walking the columns in order meets the mirror images of each column's entries in order too.
  const mirror = columnStart.slice(0, columns);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      if (!Number.isFinite(values[p]))
        throw new InputError("not-finite", `Entry (${i}, ${j}) is ${values[p]}.`);
      if (values[p] === 0) continue;
      while (values[mirror[i]] === 0) mirror[i]++;
      const q = mirror[i]++;
      const isMirrored = q < columnStart[i + 1] && rowIndex[q] === j;
      if (isMirrored && !(Math.abs(values[q] - values[p]) > 1e-10 * Math.abs(values[p]))) continue;
      throw new InputError("not-symmetric", `The matrix is not symmetric in row ${i}.`, {
        remedy: "Store both triangles.",
      });
    }
  }
}

/** The sort is stable, so of equal values those of the larger components come first. */
const lowestOf = (parts: Solved[], count: number): Candidate[] =>
  parts
    .flatMap((part) =>
      Array.from(part.values.subarray(0, count), (value, column) => ({ part, column, value })),
    )
    .sort((a, b) => a.value - b.value)
    .slice(0, count);

function assemble(chosen: Candidate[], size: number): Eigenpairs {
  const count = chosen.length;
  const vectors = allocate("The eigenvectors", size * count);
  for (const part of new Set(chosen.map((pair) => pair.part))) {
    const targets = Int32Array.from(chosen.keys()).filter((c) => chosen[c].part === part);
    const sources = targets.map((c) => chosen[c].column);
    const stride = part.values.length;
    for (let k = 0; k < part.nodes.length; k++) {
      const row = part.nodes[k] * count;
      for (let c = 0; c < targets.length; c++)
        vectors[row + targets[c]] = part.vectors[k * stride + sources[c]];
    }
  }
  return { values: Float64Array.from(chosen, (pair) => pair.value), vectors };
}

/**
 * The `count` lowest eigenpairs of a positive semidefinite matrix that holds both triangles, repeated values
 * included. Each vector lies on one connected component. Throws rather than return an unconverged pair.
 */
export function lowestEigenpairs(matrix: CscMatrix, options: EigenpairOptions): Eigenpairs {
  const { coordinates, onProgress, signal } = options;
  const size = matrix.rows;
  const count = requireInteger("count", options.count);
  const tolerance = requirePositive("tolerance", options.tolerance ?? 1e-8);
  const random = createRandom(options.seed ?? 1);
  requireSymmetric(matrix);
  if (coordinates) requireLength("coordinates", coordinates.values, size * coordinates.dimension);
  if (count > size) {
    throw new InputError("invalid-argument", `A matrix of ${size} rows has no ${count} eigenpairs.`, {
      remedy: `Ask for at most ${size}.`,
    });
  }
  if (count === 0) return assemble([], size);

  const local = new Int32Array(size);
  const solve = ({ nodes, depth }: Component, wanted: number): Solved => {
    signal?.throwIfAborted();
    const block = scaledBlock(matrix, nodes, local);
    const { values, vectors } = connectedEigenpairs({
      matrix: block.matrix,
      depth,
      count: Math.min(wanted, count, nodes.length),
      tolerance,
      random,
      coordinates: coordinates && selectCoordinates(coordinates, nodes),
      onProgress,
      signal,
    });
    if (values[0] < -Math.max(tolerance, 1e-12)) throw notSemidefinite();
    // What is zero to within rounding becomes zero, so that the components' null vectors tie.
    return {
      nodes,
      depth,
      vectors,
      values: values.map((value) => (value < 1e-15 ? 0 : value * block.scale)),
    };
  };

  // Each component first gives a little over its share, then more while it may hold a lower value.
  let parts = componentsOf(matrix).map((part) =>
    solve(part, Math.ceil((1.5 * count * part.nodes.length) / size) + 2),
  );
  for (;;) {
    const chosen = lowestOf(parts, count);
    const threshold = chosen[count - 1].value;
    const isShort = ({ values, nodes }: Solved): boolean =>
      values.length < Math.min(count, nodes.length) && values[values.length - 1] < threshold;
    if (!parts.some(isShort)) return assemble(chosen, size);
    parts = parts.map((part) => (isShort(part) ? solve(part, 3 * part.values.length) : part));
  }
}
