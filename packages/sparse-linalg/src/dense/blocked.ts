import {
  ACCUMULATE,
  corner,
  NEGATE,
  TRANSPOSE_LEFT,
  TRANSPOSE_RIGHT,
  UNIT_DIAGONAL,
  UPPER,
  type View,
} from "../kernels/program.js";
import { MOVE_FLOPS, type ProductShape, type Recorder } from "../kernels/recorder.js";

/** Pivots are taken this many at a time, so that most of the work is in matrix products. */
const PANEL = 96;
/** Pieces of a range are multiples of the widest kernel's tile. */
const ROW_GRAIN = 24;
const COLUMN_GRAIN = 32;
const SUBTRACT = ACCUMULATE | NEGATE;

/** The first `pivots` rows, U = [U₁₁ U₁₂], of the Cholesky factor of a matrix of `size` rows. */
export interface Trapezoid {
  readonly view: View;
  readonly pivots: number;
  readonly size: number;
  /** TRANSPOSE_LEFT if the view holds Uᵀ, else 0. */
  readonly stored: number;
}

function factorAt({ view, stored }: Trapezoid, row: number, column: number): View {
  return stored ? corner(view, column, row) : corner(view, row, column);
}

const lastPanel = (pivots: number): number => Math.floor((pivots - 1) / PANEL) * PANEL;

/** A product, cut along its longer side for the threads. */
export function recordProduct(
  recorder: Recorder,
  target: View,
  left: View,
  right: View,
  shape: ProductShape,
): void {
  const { rows, columns, inner, flags = 0 } = shape;
  if (inner === 0 && flags & ACCUMULATE) return;
  const flops = inner * (2 * rows * columns + MOVE_FLOPS * (rows + columns));
  const rightFrom = (j: number): View =>
    flags & TRANSPOSE_RIGHT ? corner(right, j, 0) : corner(right, 0, j);
  if (flags & UPPER || rows >= columns) {
    recorder.split(rows, flops, ROW_GRAIN, (i, count) => {
      const j = flags & UPPER ? i : 0;
      const part = flags & TRANSPOSE_LEFT ? corner(left, 0, i) : corner(left, i, 0);
      recorder.multiply(corner(target, i, j), part, rightFrom(j), {
        rows: count,
        columns: columns - j,
        inner,
        flags,
      });
    });
  } else {
    recorder.split(columns, flops, COLUMN_GRAIN, (j, count) => {
      recorder.multiply(corner(target, 0, j), left, rightFrom(j), { rows, columns: count, inner, flags });
    });
  }
}

function recordTriangle(
  recorder: Recorder,
  target: View,
  triangle: View,
  rows: number,
  columns: number,
  flags: number,
): void {
  recorder.split(columns, rows * (rows + MOVE_FLOPS) * columns, COLUMN_GRAIN, (j, count) => {
    recorder.solve(corner(target, 0, j), triangle, { rows, columns: count, flags });
  });
}

/** Turns the first rows of a symmetric matrix (its upper triangle) into those of U, left-looking. */
export function recordElimination(
  recorder: Recorder,
  { view, pivots, size }: Trapezoid,
  label: number,
): void {
  for (let first = 0; first < pivots; first += PANEL) {
    const rows = Math.min(PANEL, pivots - first);
    const end = first + rows;
    const above = corner(view, 0, first);
    const diagonal = corner(view, first, first);
    const flags = TRANSPOSE_LEFT | SUBTRACT;
    if (first === 0) {
      recorder.factor(diagonal, rows, label);
    } else {
      // One thread factors the diagonal block while the others bring the rest of the panel up to date.
      const piece = recorder.pieceLength(size - end, 2 * rows * first * (size - end), 4 * COLUMN_GRAIN);
      recorder.sideBySide(1 + Math.ceil((size - end) / piece), (task) => {
        if (task === 0) {
          recorder.multiply(diagonal, above, above, {
            rows,
            columns: rows,
            inner: first,
            flags: flags | UPPER,
          });
          recorder.factor(diagonal, rows, label + first);
        } else {
          const j = end + (task - 1) * piece;
          const columns = Math.min(piece, size - j);
          recorder.multiply(corner(view, first, j), above, corner(view, 0, j), {
            rows,
            columns,
            inner: first,
            flags,
          });
        }
      });
    }
    recordTriangle(recorder, corner(view, first, end), diagonal, rows, size - end, TRANSPOSE_LEFT);
  }
}

/** x₁ ← U₁₁⁻ᵀ x₁, then x₂ ← x₂ − U₁₂ᵀ x₁. */
export function recordForward(recorder: Recorder, block: View, factor: Trapezoid, columns: number): void {
  const flags = factor.stored ^ TRANSPOSE_LEFT;
  for (let first = 0; first < factor.pivots; first += PANEL) {
    const inner = Math.min(PANEL, factor.pivots - first);
    const end = first + inner;
    const solved = corner(block, first, 0);
    recordTriangle(recorder, solved, factorAt(factor, first, first), inner, columns, flags);
    const shape = { rows: factor.size - end, columns, inner, flags: flags | SUBTRACT };
    recordProduct(recorder, corner(block, end, 0), factorAt(factor, first, end), solved, shape);
  }
}

/** x₁ ← U₁₁⁻¹ (x₁ − U₁₂ x₂). */
export function recordBackward(recorder: Recorder, block: View, factor: Trapezoid, columns: number): void {
  for (let first = lastPanel(factor.pivots); first >= 0; first -= PANEL) {
    const rows = Math.min(PANEL, factor.pivots - first);
    const end = first + rows;
    const unknown = corner(block, first, 0);
    const shape = { rows, columns, inner: factor.size - end, flags: factor.stored | SUBTRACT };
    recordProduct(recorder, unknown, factorAt(factor, first, end), corner(block, end, 0), shape);
    recordTriangle(recorder, unknown, factorAt(factor, first, first), rows, columns, factor.stored | UPPER);
  }
}

/**
 * Completes the inverse Z, both triangles, from its trailing block Z₂₂ (Takahashi's equations).
 * U Z = U⁻ᵀ, which is lower triangular, so Z₁₂ = −U₁₁⁻¹ U₁₂ Z₂₂ and Z₁₁ = U₁₁⁻¹ (U₁₁⁻ᵀ − U₁₂ Z₂₁).
 */
export function recordInversion(recorder: Recorder, inverse: View, factor: Trapezoid): void {
  const { pivots, size, stored } = factor;
  for (let first = lastPanel(pivots); first >= 0; first -= PANEL) {
    const rows = Math.min(PANEL, pivots - first);
    const end = first + rows;
    const inner = size - end;
    const triangle = factorAt(factor, first, first);
    const beside = factorAt(factor, first, end);
    const diagonal = corner(inverse, first, first);

    const piece = recorder.pieceLength(inner, 2 * rows * inner * inner, 2 * COLUMN_GRAIN);
    const pieces = Math.ceil(inner / piece);
    recorder.sideBySide(pieces + 1, (task) => {
      if (task === pieces) {
        recorder.clear(diagonal, { rows, columns: rows, flags: UNIT_DIAGONAL });
        recorder.solve(diagonal, triangle, { rows, columns: rows, flags: stored ^ TRANSPOSE_LEFT });
        return;
      }
      const j = end + task * piece;
      const columns = Math.min(piece, size - j);
      const part = corner(inverse, first, j);
      recorder.multiply(part, beside, corner(inverse, end, j), {
        rows,
        columns,
        inner,
        flags: stored | NEGATE,
      });
      recorder.solve(part, triangle, { rows, columns, flags: stored | UPPER });
      recorder.transpose(corner(inverse, j, first), part, { rows, columns });
    });

    const shape = { rows, columns: rows, inner, flags: stored | SUBTRACT };
    recordProduct(recorder, diagonal, beside, corner(inverse, end, first), shape);
    recorder.solve(diagonal, triangle, { rows, columns: rows, flags: stored | UPPER });
    recorder.transpose(diagonal, diagonal, { rows, columns: rows, flags: UPPER });
  }
}
