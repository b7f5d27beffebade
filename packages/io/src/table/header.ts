import { type Grid, placeOf, sampleOf } from "../grid/grid.js";
import { countOf } from "../limits.js";
import { malformed, quote } from "../messages.js";
import { isMissingNumber, isNumber, limitOf } from "../text/numbers.js";

const MOST_TITLE_ROWS = 40;

/** The row that names the columns. In a file without one, the first row of data. */
export function findHeader(grid: Grid): number {
  const sample = sampleOf(grid);
  const body = sample.slice(sample.length >> 1);
  const mostly = (test: (text: string) => boolean): number[] =>
    Array.from({ length: grid.columnCount }, (_, column) => column).filter(
      (column) => 2 * body.filter((cells) => test(cells[column] ?? "")).length > body.length,
    );
  const [used, numeric] = [mostly((text) => text !== ""), mostly(isNumber)];
  // The first column is left out of every count, since R and pandas give it no name.
  const named = used.filter((column) => column > 0);
  const top = sample.slice(0, MOST_TITLE_ROWS);
  const isFull = (cells: string[]): boolean => named.every((column) => cells[column]);
  const isValue = (text = ""): boolean =>
    isNumber(text) || limitOf(text) !== undefined || (text !== "" && isMissingNumber(text));
  const firstFull = Math.max(0, top.findIndex(isFull));
  const firstData = top.findIndex(
    (cells) => isFull(cells) && numeric.some((column) => isValue(cells[column])),
  );

  let [header, most] = [firstFull, Math.max(1, named.length / 2)];
  let found = false;
  for (let row = 0; row < firstData; row++) {
    if (numeric.length > 0 && numeric.every((column) => isMissingNumber(top[row][column] ?? ""))) {
      // Data whose numbers are all missing, unless it is R's header, which is one cell short.
      if (found || top[row].length !== grid.written(firstData) - 1) continue;
    }
    const names = top[row].length === grid.written(firstData) - 1 ? top[row] : top[row].slice(1);
    const count = new Set(names.filter((text) => text !== "" && !isNumber(text))).size;
    const afterGap = row > 0 && grid.position(row) > grid.position(row - 1) + 1;
    const isLoneTitle = top[row].length === 1 && grid.columnCount > 1;
    if (isLoneTitle || !(count > most || (count === most && (!found || afterGap)))) continue;
    [header, most, found] = [row, count, true];
  }
  return header;
}

export function warnAboutTitle(grid: Grid, header: number, warnings: string[]): void {
  if (header === 0) return;
  const title = quote(grid.row(0).filter(Boolean).join(" "));
  warnings.push(`${placeOf(grid, header)} starts the table. What stands above it was skipped: ${title}.`);
}

/** The names in the header, "" where there is none, and one more in front where R left out the row names'. */
export function headerNames(grid: Grid, header: number, warnings: string[]): string[] {
  const names = grid.row(header);
  const body = grid.from(header + 1);
  const sample = sampleOf(body);
  const hasRowNames =
    sample.length > 1 &&
    names.at(-1) !== "" &&
    sample.every((cells) => cells.length === names.length + 1) &&
    sample.some((cells) => cells.at(-1) !== "") &&
    sample.every(([first], row) => first === String(row + 1) || !isNumber(first)) &&
    new Set(sample.map(([first]) => first)).size === sample.length;
  if (!hasRowNames) return names;
  warnings.push(
    `${placeOf(grid, header)} has one name too few, so the first column was taken as R's row names.`,
  );
  return ["", ...names];
}

/** Refuses rows that are longer than the header, and warns about shorter ones. */
export function checkWidths(body: Grid, names: readonly string[], warnings: string[]): void {
  const width = names.findLastIndex((name) => name !== "") + 1;
  let [short, firstShort] = [0, 0];
  for (let row = 0; row < body.rowCount; row++) {
    if (body.written(row) > names.length && body.filled(row) > names.length) {
      throw malformed(
        placeOf(body, row),
        `there are ${body.filled(row)} cells, but the header has ${names.length}`,
        "Put quotes around cells that contain the separator, such as numbers with a comma, or set `separator`.",
      );
    }
    if (body.written(row) < width && short++ === 0) firstShort = row;
  }
  if (short === 0) return;
  warnings.push(
    `${placeOf(body, firstShort)} has ${countOf(body.written(firstShort), "cell")}, but the header has ${width}. The last cells count as empty (${countOf(short, "such row")}); check that none is left out in between.`,
  );
}
