import { type Grid, placeOf } from "../grid/grid.js";
import { formatCount, LIMITS, requireWithin } from "../limits.js";
import { malformed, quote } from "../messages.js";
import { readNumbers } from "../table/numbers.js";
import { bareColumns, type GraphRequest, invalidValue } from "./nodes.js";
import type { Pairs } from "./pairs.js";

const BANNER =
  /^%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)\s+(general|symmetric)\s*$/i;

export function requireWidth(grid: Grid, width: number): void {
  for (let row = 0; row < grid.rowCount; row++) {
    if (grid.filled(row) !== width)
      throw malformed(placeOf(grid, row), `there are ${grid.filled(row)} values, not ${width}`);
  }
}

/** The places of a dense matrix's entries: by columns, and from the diagonal down if it is symmetric. */
function densePlaces(size: number, count: number, symmetric: boolean): [Int32Array, Int32Array] {
  const [rows, columns] = [new Int32Array(count), new Int32Array(count)];
  for (let column = 0, at = 0; column < size; column++) {
    for (let row = symmetric ? column : 0; row < size; row++, at++) {
      rows[at] = row;
      columns[at] = column;
    }
  }
  return [rows, columns];
}

/** Node k is the table's k-th row. `grid` holds what follows the banner and the comments. */
export function readMatrixMarket(
  banner: string,
  grid: Grid,
  { nodes, quantity, warnings }: GraphRequest,
): Pairs {
  const { file } = grid;
  const [, storage, field, symmetry] = BANNER.exec(banner.toLowerCase()) ?? [];
  if (!storage) {
    throw malformed(
      `${file}, line 1`,
      `${quote(banner)} does not announce a matrix of weights`,
      "Save a real, integer or pattern matrix that is general or symmetric.",
    );
  }
  const dense = storage === "array";
  const sizes = grid.rowCount > 0 ? grid.row(0) : [];
  if (sizes.length !== (dense ? 2 : 3) || !sizes.every((text) => /^\d+$/.test(text))) {
    throw malformed(grid.rowCount > 0 ? placeOf(grid, 0) : file, "the sizes of the matrix are missing");
  }
  const [size, columnCount, listed] = sizes.map(Number);
  if (size !== columnCount) {
    throw malformed(
      placeOf(grid, 0),
      `the matrix is ${size} × ${columnCount}, not square`,
      "Give one row and one column to each node.",
    );
  }
  const count = listed ?? (symmetry === "symmetric" ? (size * (size + 1)) / 2 : size * size);
  requireWithin(file, count, LIMITS.pairs, "entries");
  nodes.requireCount(file, size);
  nodes.byPosition(file);
  const body = grid.from(1);
  if (body.rowCount !== count) {
    throw malformed(
      file,
      `the header announces ${formatCount(count)} entries, but there are ${formatCount(body.rowCount)}`,
    );
  }
  const width = dense ? 1 : field === "pattern" ? 2 : 3;
  requireWidth(body, width);
  const entries = readNumbers(bareColumns(body, warnings), [0, 1, 2].slice(0, width));
  const indices = (k: number): Int32Array =>
    new Int32Array(count).map((_, row) => {
      const index = entries[row * width + k];
      if (Number.isInteger(index) && index >= 1 && index <= size) return index - 1;
      throw malformed(
        placeOf(body, row),
        `${index} is not an index from 1 to ${size}`,
        "Matrix Market counts from 1.",
      );
    });
  const [source, target] = dense
    ? densePlaces(size, count, symmetry === "symmetric")
    : [indices(0), indices(1)];
  if (width === 2) return { source, target };
  const values = new Float64Array(count).map((_, row) => entries[(row + 1) * width - 1]);
  const bad = values.findIndex((value) => !(value >= 0));
  if (bad >= 0) throw invalidValue(placeOf(body, bad), quantity, values[bad]);
  if (!dense || quantity === "distance") return { source, target, values };
  const isEdge = (_: number, at: number): boolean => values[at] > 0;
  return { source: source.filter(isEdge), target: target.filter(isEdge), values: values.filter(isEdge) };
}
