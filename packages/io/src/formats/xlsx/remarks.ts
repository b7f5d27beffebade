import type { Remarks } from "../../grid/value-grid.js";
import { countOf } from "../../limits.js";
import { badInput, quote, warnOnce } from "../../messages.js";
import type { Cells, ColumnNotes } from "./cells.js";
import { columnLetters, type Range } from "./references.js";
import type { Workbook } from "./workbook.js";

const RANGES_NAMED = 5;

/** Whether a range hides this cell under its first one. */
const covers = ({ top, bottom, left, right }: Range, row: number, column: number): boolean =>
  row >= top && row <= bottom && column >= left && column <= right && (row > top || column > left);

/** The rows of a column whose formulas were never computed. */
function uncomputedRows(
  { uncomputed, zeroFormulas, hasOtherResults }: ColumnNotes,
  workbook: Workbook,
): number[] {
  const arePlaceholders = workbook.awaitsCalculation && !hasOtherResults;
  return arePlaceholders ? [...uncomputed, ...zeroFormulas] : uncomputed;
}

/** Says what is amiss in a column of a sheet, when that column is used. */
export function remarksOn(
  file: string,
  { rows, notes, merged }: Cells,
  workbook: Workbook,
  warnings: string[],
): Remarks {
  function checkCells(own: ColumnNotes, letters: string, firstRow: number): void {
    const uncomputed = uncomputedRows(own, workbook).filter((row) => row >= firstRow);
    if (uncomputed.length > 0) {
      throw badInput(
        "uncomputed-formula",
        `${file}, cell ${letters}${uncomputed[0]}`,
        `its formula has never been computed (${countOf(uncomputed.length, "such cell")} in the column)`,
        "Open the workbook in a spreadsheet program, let it recalculate, and save it.",
      );
    }
    const failed = own.failed.find(({ row }) => row >= firstRow);
    if (failed) {
      warnOnce(
        warnings,
        `${file} has formulas that fail, as with ${quote(failed.error)} in cell ${letters}${failed.row}. Their cells count as empty.`,
      );
    }
    if (own.lastDuration >= firstRow) {
      warnOnce(warnings, `${file}, column ${letters}: cells in a time format are used as numbers, in hours.`);
    }
  }

  /** Whether a range leaves a cell of this column empty, in a row of data. */
  function leavesGap(range: Range, column: number, firstRow: number): boolean {
    if (column < range.left || column > range.right) return false;
    for (let row = Math.max(firstRow, range.top); row <= Math.min(range.bottom, rows.length); row++) {
      if (covers(range, row, column) && rows[row - 1].length > 0 && rows[row - 1][column - 1] === undefined)
        return true;
    }
    return false;
  }

  return {
    onUse(column, firstRow) {
      const own = notes.get(column);
      if (own) checkCells(own, columnLetters(column + 1), firstRow);
      const names = merged.filter((range) => leavesGap(range, column + 1, firstRow)).map(({ name }) => name);
      if (names.length === 0) return;
      const more = names.length > RANGES_NAMED ? ` and ${names.length - RANGES_NAMED} more` : "";
      warnOnce(
        warnings,
        `${file} has the merged cells ${names.slice(0, RANGES_NAMED).join(", ")}${more}. Only the first cell of a range has its value, and the others count as empty. If it holds for them all, unmerge them and fill it in.`,
      );
    },
    remedyForGap(row, column) {
      const failed = notes.get(column)?.failed.find((cell) => cell.row === row);
      if (failed)
        return `The cell holds the error ${quote(failed.error)}. Correct its formula, or delete the row.`;
      const range = merged.find((candidate) => covers(candidate, row, column + 1));
      return range && `It lies under the merged cells ${range.name}. Unmerge them, and fill the value in.`;
    },
  };
}
