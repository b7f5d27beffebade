import { Unzip, UnzipInflate } from "fflate";
import readSheets from "read-excel-file/universal";
import { rowGrid } from "../grid/value-grid.js";
import { formatCount, LIMITS, requireWithin, tooLarge, unpackedLimit } from "../limits.js";
import { badInput, parsing, quote, quoteAll } from "../messages.js";
import { latin1Of } from "../source/bytes.js";
import type { Source } from "../source/source.js";
import { foldName } from "../text/clean.js";
import { type Sheet, type SheetRequest, unknownFormat } from "./sheet.js";

const SHEET_ROWS = 1_048_576;
const SLICE = 1 << 14;

const columnNumber = (letters: string): number =>
  [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);

/**
 * Unpacks the workbook once without keeping it. The sizes that an archive states can be false, and the
 * parser fills the whole rectangle up to a sheet's last cell.
 */
function inspect({ file, bytes }: Source, warnings: string[]): void {
  const limit = unpackedLimit(bytes.length, LIMITS.documentBytes);
  let [unpacked, cells, isWorkbook] = [0, 0, false];
  let failedFormula: string | undefined;
  const archive = new Unzip((entry) => {
    isWorkbook ||= entry.name.endsWith("workbook.xml");
    let [rows, columns, overlap] = [0, 0, ""];
    entry.ondata = (error, chunk, final) => {
      if (error) throw error;
      unpacked += chunk.length;
      if (unpacked > limit)
        throw tooLarge(file, `unpacks to more than ${formatCount(limit)} bytes`, "Save it as CSV.");
      const xml = overlap + latin1Of(chunk);
      overlap = xml.slice(-200);
      for (const [tag, letters, row] of xml.matchAll(
        /<(?:\w+:)?(?:c|row)\b[^<>]*?\sr=["']([A-Z]*)(\d+)[^<>]*>/g,
      )) {
        requireWithin(file, Number(row), SHEET_ROWS, "rows in a sheet");
        // A cell that has only a style takes no room.
        if (tag.endsWith("/>")) continue;
        rows = Math.max(rows, Number(row));
        columns = Math.max(columns, columnNumber(letters));
      }
      requireWithin(file, cells + rows * columns, LIMITS.documentCells, "cells up to its last one");
      if (final) cells += rows * columns;
      failedFormula ??= / t="e"[^<>]*>(?:<f[^<]*(?:<\/f>)?)?<v>(#(?!N\/A)[^<]+)</.exec(xml)?.[1];
    };
    entry.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += SLICE)
    archive.push(bytes.subarray(at, at + SLICE), at + SLICE >= bytes.length);
  if (!isWorkbook) throw unknownFormat(file, "a zip archive, but not an xlsx workbook");
  if (failedFormula)
    warnings.push(
      `${file} has formulas that fail, as with ${quote(failedFormula)}. Their cells count as empty.`,
    );
}

export async function readWorkbook(
  source: Source,
  { sheet: wanted, warnings }: SheetRequest,
): Promise<Sheet> {
  const { file } = source;
  const sheets = await parsing(file, "an xlsx workbook", () => {
    inspect(source, warnings);
    return readSheets(new Uint8Array(source.bytes).buffer);
  });
  const names = sheets.map(({ sheet }) => sheet);
  const filled = sheets.filter(({ data }) => data.length > 0);
  // One setting serves all the files of a run, so it cannot apply to a workbook without a choice.
  if (filled.length < 2) return { grid: rowGrid(file, filled[0]?.data ?? []) };
  const chosen =
    wanted === undefined
      ? (filled.find(({ data }) => data.length > 1 && data[0].length > 1) ?? filled[0])
      : (sheets.find(({ sheet }) => foldName(sheet) === foldName(wanted)) ?? sheets[Number(wanted) - 1]);
  if (!chosen) {
    throw badInput(
      "unknown-sheet",
      file,
      `there is no sheet ${quote(wanted ?? "")}`,
      `Set \`sheet\` to one of ${quoteAll(names)}.`,
    );
  }
  if (wanted === undefined) {
    warnings.push(
      `${file} has the sheets ${quoteAll(names)}, and ${quote(chosen.sheet)} was read. Set \`sheet\` for another.`,
    );
  }
  return {
    grid: rowGrid(`${file}, sheet ${quote(chosen.sheet)}`, chosen.data),
    elsewhere: `Set \`sheet\` to read another of ${quoteAll(names)}.`,
  };
}
