import { badInput, quote } from "../messages.js";
import { isMissingNumber, limitOf, readingsOf, sideOf } from "../text/numbers.js";
import { type Columns, cellPlace } from "./columns.js";
import { readNumbers } from "./numbers.js";

export interface Measurements {
  readonly values: Float64Array;
  /** 1 where the true value lies under the one given, −1 where it lies above, and 0 where it is exact. */
  readonly censored: Float64Array;
}

/** Words as R, spreadsheets and laboratories write them. U is the qualifier for "undetected". */
const UNDER = /^(true|t|yes|y|wahr|vrai|left|below|u|uj|nd|bdl)$/i;
const ABOVE = /^(right|above)$/i;
const EXACT = /^(false|f|no|n|falsch|faux|=|j|exact)$/i;

function sideOfFlag(text: string): number | undefined {
  if (isMissingNumber(text) || EXACT.test(text)) return 0;
  if (UNDER.test(text)) return 1;
  if (ABOVE.test(text)) return -1;
  const readings = readingsOf(text);
  return sideOf(text) ?? [0, 1, -1].find((side) => readings["."] === side || readings[","] === side);
}

function addFlags(columns: Columns, flags: number, { values, censored }: Measurements): void {
  columns.grid.forEachText(flags, (text, row) => {
    const side = sideOfFlag(text);
    const refusal = (problem: string, remedy: string): Error =>
      badInput("invalid-value", cellPlace(columns, row, flags), `${quote(text)} ${problem}`, remedy);
    if (side === undefined) {
      throw refusal(
        "does not say whether the value is a limit",
        "Write 1 where the true value lies under the one given, -1 where it lies above, and 0 where it is exact.",
      );
    }
    if (censored[row] !== 0 && side !== censored[row] && !isMissingNumber(text)) {
      throw refusal(
        `contradicts the ${censored[row] > 0 ? "<" : ">"} in the value's own cell`,
        "Correct one of the two.",
      );
    }
    if (side !== 0 && !Number.isNaN(values[row])) censored[row] = side;
  });
}

/** Numbers, of which some may be limits: cells such as "<0.5", and those that the column `flags` marks. */
export function readMeasurements(columns: Columns, column: number, flags?: number): Measurements {
  const censored = new Float64Array(columns.grid.rowCount);
  const values = readNumbers(columns, [column], (cell, row) => {
    const limit = limitOf(cell);
    if (limit) censored[row] = limit.side;
    return limit?.number ?? cell;
  });
  if (flags !== undefined) addFlags(columns, flags, { values, censored });
  return { values, censored };
}
