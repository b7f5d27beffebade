import { sampleOf } from "../grid/grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed } from "../messages.js";
import { type Columns, cellPlace } from "../table/columns.js";
import { isMissingNumber, isNumber, readingsOf } from "../table/number-text.js";
import { readNumbers } from "../table/numbers.js";
import { type GraphRequest, invalidValue, type Nodes, readNodeColumn } from "./nodes.js";
import type { Pairs } from "./pairs.js";

/**
 * Whether the rows are a matrix and not a list of pairs. Only for two or three nodes can a list have the same
 * shape; then a matrix shows by its empty or zero diagonal.
 */
export function isSquare({ grid, names }: Columns, nodes: Nodes): boolean {
  const width = Math.max(names.length, grid.columnCount);
  const offset = width - grid.rowCount;
  if (offset !== 0 && offset !== 1) return false;
  const sample = sampleOf(grid);
  const isValue = (text: string): boolean => isMissingNumber(text) || isNumber(text);
  if (!sample.every((cells) => cells.slice(offset).every(isValue))) return false;
  const isBlank = (text = ""): boolean => Object.values(readingsOf(text)).every((value) => !value);
  const hollow = sample.every((cells, row) => isBlank(cells[row + offset]));
  const labelled = names.length > 0 && names.slice(offset).every((name) => nodes.find(name) >= 0);
  const complete = grid.rowCount === nodes.count;
  if (width > 4) return labelled || hollow || complete;
  if (labelled && names[0] === "") return true;
  return hollow && grid.rowCount > 1 && (complete || (labelled && !names.every(isNumber)));
}

/** Which of the table's rows each row and each column of the matrix stands for. */
function axesOf(columns: Columns, offset: number, { nodes }: GraphRequest): [Int32Array, Int32Array] {
  const { grid, names } = columns;
  const heads = Int32Array.from(names.slice(offset), (name) => nodes.find(name));
  const headed = heads.length === grid.rowCount && !heads.includes(-1);
  const firsts: string[] = [];
  if (offset) grid.forEachText(0, (text) => firsts.push(text));
  const counts = (texts: readonly string[]): boolean =>
    [0, 1].some((base) =>
      texts.every((text, k) => text.replace(/^(V|X|column_)/, "") === String(k + base) || text === ""),
    );
  const sided = offset > 0 && firsts.every((id) => nodes.find(id) >= 0);
  if (!headed && !sided && counts(firsts) && counts(names.slice(offset))) {
    nodes.requireCount(grid.file, grid.rowCount);
    nodes.byPosition(grid.file);
    const order = Int32Array.from({ length: grid.rowCount }, (_, row) => row);
    return [order, order];
  }
  const sides = offset && !(headed && !sided && counts(firsts)) ? readNodeColumn(columns, 0, nodes) : heads;
  // R turns 01001 into X01001 and "a b" into a.b in a header.
  const mangled = (name: string, k: number): boolean =>
    name.replace(/^X(?=\d)/, "") === firsts[k]?.replace(/[^\p{L}\d_]/gu, ".");
  if (!headed && !(offset && (counts(names.slice(1)) || names.slice(1).every(mangled)))) {
    throw nodes.unknown(`${grid.file}, header`, names[offset + heads.indexOf(-1)] ?? "");
  }
  const axes: [Int32Array, Int32Array] = [sides, headed ? heads : sides];
  if (axes.some((axis) => new Set(axis).size < axis.length)) {
    throw malformed(
      grid.file,
      "an id names two rows or two columns of the matrix",
      "Give each node one row and one column.",
    );
  }
  return axes;
}

/** A triangle of zeros beside one of distances was left unfilled. */
function unfilledSide(values: Float64Array, size: number): number {
  const filled = [false, false];
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++) if (i !== j && values[i * size + j] > 0) filled[Number(i < j)] = true;
  return filled[0] === filled[1] ? -1 : Number(filled[0]);
}

/** An empty cell is no pair, and so is a weight of zero. A pair given alike on both sides is listed once. */
export function readSquare(columns: Columns, request: GraphRequest): Pairs {
  const { grid, names } = columns;
  const size = grid.rowCount;
  const offset = Math.max(names.length, grid.columnCount) - size;
  requireWithin(grid.file, (size * (size - 1)) / 2, LIMITS.pairs, "pairs");
  const [sides, heads] = axesOf(columns, offset, request);
  const matrix = readNumbers(
    columns,
    Array.from(heads, (_, k) => k + offset),
  );
  const aligned = sides.every((node, k) => node === heads[k]);
  const unfilled = aligned ? unfilledSide(matrix, size) : -1;
  let count = 0;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const value = matrix[i * size + j];
      if (value < 0 && sides[i] !== heads[j])
        throw invalidValue(cellPlace(columns, i, j + offset), request.quantity, value);
      if (value > 0 && sides[i] === heads[j] && request.quantity === "distance") {
        throw malformed(
          cellPlace(columns, i, j + offset),
          `a node's distance from itself is ${value}`,
          "Give distances, not similarities, with zeros on the diagonal.",
        );
      }
      const isRepeat = aligned && j < i && value === matrix[j * size + i];
      const isAbsent = value === 0 && (request.quantity === "weight" || unfilled === Number(i < j));
      if (sides[i] === heads[j] || isRepeat || isAbsent) matrix[i * size + j] = Number.NaN;
      if (!Number.isNaN(matrix[i * size + j])) count++;
    }
  }
  const [source, target, values] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
  for (let at = 0, pair = 0; at < matrix.length; at++) {
    if (Number.isNaN(matrix[at])) continue;
    source[pair] = sides[Math.floor(at / size)];
    target[pair] = heads[at % size];
    values[pair++] = matrix[at];
  }
  return { source, target, values };
}
