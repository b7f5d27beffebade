import { latin1Of, utf8Of } from "../source/bytes.js";
import { cleanText } from "../text/clean.js";
import { restoreText } from "../text/formulas.js";
import type { Grid } from "./grid.js";

/** Delimited text without its quotes. No cell is an object, so a table costs little more than its file. */
export interface PackedRows {
  /** UTF-8, with a zero byte between the cells of a row. */
  readonly bytes: Uint8Array;
  /** rows + 1 offsets into `bytes`. */
  readonly start: Int32Array;
  readonly line: Int32Array;
  readonly written: Int32Array;
  readonly filled: Int32Array;
}

const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The value of [-]digits[.digits][e±digits] between two offsets, or NaN. */
function plainNumber(bytes: Uint8Array, start: number, end: number, doubtPoints: boolean): number {
  const negative = bytes[start] === 45;
  const first = negative ? start + 1 : start;
  let digits = 0;
  let point = -1;
  let at = first;
  for (; at < end; at++) {
    const digit = bytes[at] - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point < 0 && !doubtPoints) point = at;
    else break;
  }
  if (at - first === (point < 0 ? 0 : 1)) return Number.NaN;
  const decimals = point < 0 ? 0 : at - point - 1;
  if (at === end && digits < 2 ** 53 && decimals < POWERS_OF_TEN.length) {
    // Both operands are exact, so the quotient is correctly rounded.
    const value = decimals === 0 ? digits : digits / POWERS_OF_TEN[decimals];
    return negative ? -value : value;
  }
  if (at < end && (bytes[at] | 32) !== 101) return Number.NaN;
  const value = Number(latin1Of(bytes, start, end));
  return Number.isFinite(value) ? value : Number.NaN;
}

function cellEnd(bytes: Uint8Array, start: number, rowEnd: number): number {
  let at = start;
  while (at < rowEnd && bytes[at] !== 0) at++;
  return at;
}

const cellText = (raw: string): string => restoreText(cleanText(raw));

/** Short ASCII, as most ids are, is put together here: a call into the runtime costs several times more. */
function textBetween(bytes: Uint8Array, start: number, end: number): string {
  let [text, at] = ["", start];
  if (end - start <= 12)
    while (at < end && bytes[at] > 32 && bytes[at] < 127) text += String.fromCharCode(bytes[at++]);
  return at === end ? restoreText(text) : cellText(utf8Of(bytes, start, end));
}

export function textGrid(file: string, rows: PackedRows): Grid {
  const { bytes, start, line, written, filled } = rows;
  const rowCount = line.length;
  const columnCount = written.reduce((most, count) => Math.max(most, count), 0);
  return {
    file,
    // Lines that no row starts on are empty, or continue a cell.
    get skipped() {
      if (rowCount === 0 || line[rowCount - 1] - line[0] < rowCount) return 0;
      const continued = bytes
        .subarray(start[0], start[rowCount - 1])
        .reduce((sum, byte) => sum + Number(byte === 10), 0);
      return line[rowCount - 1] - line[0] + 1 - rowCount - continued;
    },
    unit: "line",
    rowCount,
    columnCount,
    position: (row) => line[row],
    row: (row) =>
      utf8Of(bytes, start[row], start[row + 1])
        .split("\0")
        .map(cellText),
    written: (row) => written[row],
    filled: (row) => filled[row],
    forEachText(column, visit) {
      for (let row = 0; row < rowCount; row++) {
        const rowEnd = start[row + 1];
        let at = start[row];
        for (let skipped = 0; skipped < column; skipped++) at = cellEnd(bytes, at, rowEnd) + 1;
        visit(at < rowEnd ? textBetween(bytes, at, cellEnd(bytes, at, rowEnd)) : "", row);
      }
    },
    numbersInto(out, columns, parse, doubtPoints) {
      const slots = new Int32Array(columns.reduce((most, column) => Math.max(most, column + 1), 0)).fill(-1);
      columns.forEach((column, slot) => {
        slots[column] = slot;
      });
      for (let row = 0; row < rowCount; row++) {
        const rowEnd = start[row + 1];
        for (let column = 0, at = start[row]; column < slots.length; column++) {
          const end = cellEnd(bytes, at, rowEnd);
          if (slots[column] >= 0) {
            const place = row * columns.length + slots[column];
            const value = end > at ? plainNumber(bytes, at, end, doubtPoints) : Number.NaN;
            const settled = end === at || !Number.isNaN(value);
            out[place] = settled ? value : parse(textBetween(bytes, at, end), place);
          }
          at = end + 1;
        }
      }
    },
    from: (row) =>
      textGrid(file, {
        bytes,
        start: start.subarray(row),
        line: line.subarray(row),
        written: written.subarray(row),
        filled: filled.subarray(row),
      }),
  };
}
