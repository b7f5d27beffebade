import { type Grid, placeOf, sampleOf } from "../grid/grid.js";
import { malformed, quote, quoteAll } from "../messages.js";
import type { Sheet } from "../sheet/sheet.js";
import { type Columns, filledWidth } from "../table/columns.js";
import { checkWidths, findHeader, headerNames, warnAboutTitle } from "../table/header.js";
import { indexNames } from "../table/names.js";
import { refuseTotals, warnAboutCodes } from "../table/plausibility.js";
import { foldName } from "../text/clean.js";
import { isMissingNumber, isNumber } from "../text/numbers.js";
import { type GraphRequest, type Nodes, readNodeColumn, readValueColumn } from "./nodes.js";
import type { Pairs } from "./pairs.js";
import { findSquare, readSquare } from "./square.js";

const ENDS = [
  ["source", "target"],
  ["from", "to"],
] as const;
const VALUE_NAMES = { weight: /^(weights?|w)$/, distance: /^(dist|length|miles|km|met(er|re)s)/ } as const;

/** Whether a first row names the columns, and is not a pair with a fault in it. */
function isHeader(cells: readonly string[], next: readonly string[], nodes: Nodes): boolean {
  if (cells[0] === "" && cells.length > 2) return true;
  const known = cells.slice(0, 2).filter((id) => nodes.find(id) >= 0).length;
  if (known === 2) return false;
  const namesValues =
    cells.length > 2 && !isNumber(cells[2]) && !isMissingNumber(cells[2]) && isNumber(next[2] ?? "");
  return namesValues || (known === 0 && !cells.slice(0, 3).some(isNumber));
}

const spelling = (text: string): string => text.replace(/\d+/g, "0");

function refuseOtherFormats(grid: Grid): void {
  const first = grid.row(0).filter(Boolean).join(" ");
  if (
    grid.rowCount < 2 ||
    !/^\d+$|^0 \d+ [a-z]\S* [a-z]\S*$/i.test(first) ||
    grid.filled(0) === grid.filled(1)
  )
    return;
  const problem = "this looks like the header of a GAL, GWT or INLA file, not like a pair";
  throw malformed(
    placeOf(grid, 0),
    problem,
    "End the file's name in .gal, .gwt or .graph, or delete that line.",
  );
}

/** The ways to read a sheet: the first is the one for a list of pairs. Without a header, there are no names. */
function layouts({ grid, names }: Sheet, { nodes, options, warnings }: GraphRequest): Columns[] {
  const { decimal } = options;
  if (names) return [{ grid, names: names.some(Boolean) ? names : [], decimal, warnings }];
  refuseOtherFormats(grid);
  const sample = sampleOf(grid);
  const firstPair = sample.findIndex(
    (cells) => cells.length > 1 && cells.slice(0, 2).every((id) => nodes.find(id) >= 0 || isNumber(id)),
  );
  const found = findHeader(grid);
  const top = firstPair >= 0 ? Math.min(found, firstPair) : found;
  warnAboutTitle(grid, top, warnings);
  const own: string[] = [];
  const headed = { grid: grid.from(top + 1), names: headerNames(grid, top, own), decimal, warnings: own };
  const bare = { grid: grid.from(top), names: [], decimal, warnings: [] };
  return isHeader(sample[top], sample[top + 1] ?? [], nodes) ? [headed, bare] : [bare, headed];
}

/** The two columns of ids, and the rest. By position, unless the names say otherwise. */
function idColumns(columns: Columns): { ends: number[]; rest: number[] } {
  const { grid, names } = columns;
  const folded = names.map(foldName);
  const width = filledWidth(columns);
  // R and pandas put the rows' numbers in a first column without a name.
  const all = Array.from({ length: width }, (_, column) => column).slice(
    names[0] === "" && width > 2 ? 1 : 0,
  );
  const named = ENDS.map((pair) => pair.map((name) => folded.indexOf(name))).find(
    (pair) => !pair.includes(-1),
  );
  const ends = named ?? all.slice(0, 2);
  if (ends.length < 2) {
    throw malformed(
      grid.file,
      "there is only one column",
      "Give two ids on each line. If they are there, set `separator`.",
    );
  }
  const misplaced = ends.find((column) => /^(weight|distance|length|miles)s?$/.test(folded[column] ?? ""));
  if (misplaced !== undefined) {
    throw malformed(
      grid.file,
      `column ${misplaced + 1} is ${quote(names[misplaced])}, where an id belongs`,
      "Put the two columns of ids first.",
    );
  }
  return { ends, rest: all.filter((column) => !ends.includes(column)) };
}

function valueColumn(
  columns: Columns,
  rest: readonly number[],
  { quantity, options, warnings }: GraphRequest,
): number | undefined {
  const { grid, names } = columns;
  const given = options.weightColumn;
  if (given !== undefined) {
    const numbered = /^\d+$/.test(given) && rest.includes(Number(given) - 1);
    return numbered ? Number(given) - 1 : indexNames(columns).resolve(given);
  }
  const isNamed = (column: number, pattern: RegExp): boolean => pattern.test(foldName(names[column] ?? ""));
  const column = rest.find((at) => isNamed(at, VALUE_NAMES[quantity])) ?? rest.at(0);
  if (column === undefined) return undefined;
  const title = (at: number): string => names[at] || `column ${at + 1}`;
  if (rest.length > 1) {
    const others = quoteAll(rest.filter((at) => at !== column).map(title), 4);
    warnings.push(
      `${grid.file}: the ${quantity}s were taken from ${quote(title(column))}, not ${others}. Set \`weightColumn\` to choose.`,
    );
  }
  if (quantity === "weight" && isNamed(column, VALUE_NAMES.distance)) {
    warnings.push(
      `${grid.file}: ${quote(title(column))} was read as weights, where more means closer. If it holds distances, give the file as \`distances\`.`,
    );
  }
  return column;
}

function readList(columns: Columns, request: GraphRequest): Pairs {
  const { grid, names } = columns;
  const { nodes, quantity, warnings } = request;
  if (names.length > 0) checkWidths(grid, names, columns.warnings);
  if (grid.rowCount > 0 && nodes.find(grid.row(grid.rowCount - 1)[0]) < 0) refuseTotals(columns);
  const { ends, rest } = idColumns(columns);
  const [source, target] = ends.map((column) => readNodeColumn(columns, column, nodes));
  if (names.length > 0 && grid.rowCount > 0) {
    const first = grid.row(0);
    if (ends.every((end) => /\d/.test(first[end]) && spelling(names[end] ?? "") === spelling(first[end]))) {
      warnings.push(
        `${grid.file}: ${quoteAll(names, 3)} was taken as the header, since the table has no such ids.`,
      );
    }
  }
  const column = valueColumn(columns, rest, request);
  if (column === undefined) return { source, target };
  const values = readValueColumn(columns, column, quantity);
  warnAboutCodes(columns, [column], values);
  return { source, target, values };
}

/** A list of pairs, with or without a header, or a square table. */
export function readPairSheet(sheet: Sheet, request: GraphRequest): Pairs {
  const ways = layouts(sheet, request);
  const square = findSquare(ways[0], request.nodes) ?? (ways[1] && findSquare(ways[1], request.nodes));
  const columns = square?.columns ?? ways[0];
  const pairs = square ? readSquare(square, request) : readList(columns, request);
  if (columns.warnings !== request.warnings) request.warnings.push(...columns.warnings);
  return pairs;
}
