import { sampleOf } from "../grid/grid.js";
import { countOf, LIMITS, requireWithin } from "../limits.js";
import { malformed, quoteAll } from "../messages.js";
import { type Columns, cellPlace, filledWidth } from "../table/columns.js";
import { readNumbers } from "../table/numbers.js";
import { isMissingNumber, isNumber, readingsOf } from "../text/numbers.js";
import { type GraphRequest, invalidValue, type Nodes, readNodeColumn } from "./nodes.js";
import type { Pairs } from "./pairs.js";

/** Where a matrix lies among the columns of a file. */
export interface Square {
  readonly columns: Columns;
  /** The column of ids, if there is one. */
  readonly side?: number;
  readonly cells: readonly number[];
}

/** Whether names only count, as those that R, pandas and NumPy give to rows and columns without one. */
const onlyCount = (texts: readonly string[]): boolean =>
  [0, 1].some((base) =>
    texts.every((text, k) => text === "" || text.replace(/^[VX]/, "") === String(k + base)),
  );

/** A header of many ids marks a matrix, whatever else stands beside it. */
function byHeader(columns: Columns, nodes: Nodes): Square | undefined {
  const { grid, names } = columns;
  const cells = [...names.keys()].filter((column) => nodes.find(names[column]) >= 0);
  if (cells.length < 4 || names.every(isNumber) || onlyCount(names.slice(1))) return undefined;
  const others = [...names.keys()].filter((column) => nodes.find(names[column]) < 0);
  if (cells.length !== grid.rowCount) {
    const strangers = others
      .slice(1)
      .map((column) => names[column])
      .filter(Boolean);
    const remedy = `Give each node one row and one column, and delete any others.${strangers.length > 0 ? ` The table has no id ${quoteAll(strangers, 3)}.` : ""}`;
    throw malformed(
      grid.file,
      `the header has ${cells.length} ids, as a square table would, but there are ${countOf(grid.rowCount, "row")}`,
      remedy,
    );
  }
  const first = grid.row(0);
  return {
    columns,
    cells,
    side:
      others.find((column) => nodes.find(first[column] ?? "") >= 0) ?? others.find((column) => first[column]),
  };
}

/** A short list of pairs can have the same shape. Then a matrix shows by its empty or zero diagonal. */
function byShape(columns: Columns, width: number, nodes: Nodes): Square | undefined {
  const { grid, names } = columns;
  const offset = width - grid.rowCount;
  if (offset !== 0 && offset !== 1) return undefined;
  const square = {
    columns,
    side: offset ? 0 : undefined,
    cells: Array.from({ length: grid.rowCount }, (_, k) => k + offset),
  };
  const sample = sampleOf(grid);
  const isBlank = (text = ""): boolean =>
    isMissingNumber(text) || readingsOf(text)["."] === 0 || readingsOf(text)[","] === 0;
  const hollow = sample.every((cells, row) => isBlank(cells[row + offset]));
  const labelled = names.length > 0 && names.slice(offset, width).every((name) => nodes.find(name) >= 0);
  const complete = grid.rowCount === nodes.count;
  if (width > 4) return labelled || hollow || complete ? square : undefined;
  if (labelled && names[0] === "" && sample.every((cells) => cells.slice(1).every(isNumber))) return square;
  return hollow && grid.rowCount > 1 && (complete || (labelled && !names.every(isNumber)))
    ? square
    : undefined;
}

export function findSquare(columns: Columns, nodes: Nodes): Square | undefined {
  const { grid, names } = columns;
  // A last column without values is a trailing separator, or the empty diagonal's end in a lower triangle.
  const width = filledWidth(columns);
  const written = Math.max(names.length, grid.columnCount);
  const padded =
    names.length === 0 && written > width && grid.filled(0) < width
      ? byShape(columns, written, nodes)
      : undefined;
  return byHeader(columns, nodes) ?? padded ?? byShape(columns, width, nodes);
}

/** Which of the table's rows each row and each column of the matrix stands for. */
function axesOf({ columns, side, cells }: Square, nodes: Nodes): [Int32Array, Int32Array] {
  const { grid } = columns;
  const names = columns.names.length > 0 ? cells.map((column) => columns.names[column] ?? "") : [];
  const heads = Int32Array.from(names, (name) => nodes.find(name));
  const headed = heads.length > 0 && !heads.includes(-1);
  const firsts: string[] = [];
  if (side !== undefined) grid.forEachText(side, (text) => firsts.push(text));
  const unlabelledRows =
    onlyCount(firsts) && !(firsts.length > 0 && firsts.every((id) => nodes.find(id) >= 0));
  if (!headed && unlabelledRows && onlyCount(names)) {
    nodes.requireCount(grid.file, grid.rowCount);
    nodes.byPosition(grid.file);
    const order = Int32Array.from(cells.keys());
    return [order, order];
  }
  // R turns 01001 into X01001 and "a b" into a.b in a header.
  const isMangled = (name: string, k: number): boolean =>
    name.replace(/^X(?=\d)/, "") === firsts[k]?.replace(/[^\p{L}\d_]/gu, ".");
  if (!headed && (unlabelledRows || !(onlyCount(names) || names.every(isMangled)))) {
    throw nodes.unknown(`${grid.file}, header`, names[heads.indexOf(-1)]);
  }
  const sides = side === undefined || unlabelledRows ? heads : readNodeColumn(columns, side, nodes);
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
export function readSquare(square: Square, request: GraphRequest): Pairs {
  const { columns } = square;
  const size = columns.grid.rowCount;
  requireWithin(columns.grid.file, (size * (size - 1)) / 2, LIMITS.pairs, "pairs");
  const [sides, given] = axesOf(square, request.nodes);
  // The columns are taken in the rows' order, where they are of the same nodes.
  const columnOf = new Map(Array.from(given, (node, k) => [node, square.cells[k]]));
  const aligned = sides.every((node) => columnOf.has(node));
  const heads = aligned ? sides : given;
  const cells = Array.from(heads, (node) => columnOf.get(node) as number);
  const matrix = readNumbers(columns, cells);
  const unfilled = aligned ? unfilledSide(matrix, size) : -1;
  let count = 0;
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const value = matrix[i * size + j];
      if (value < 0 && sides[i] !== heads[j])
        throw invalidValue(cellPlace(columns, i, cells[j]), request.quantity, value);
      if (value > 0 && sides[i] === heads[j] && request.quantity === "distance") {
        throw malformed(
          cellPlace(columns, i, cells[j]),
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
