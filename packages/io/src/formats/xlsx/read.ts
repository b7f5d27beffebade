import { rowGrid } from "../../grid/value-grid.js";
import { badInput, malformed, quote, quoteAll } from "../../messages.js";
import type { Sheet, SheetRequest } from "../../sheet/sheet.js";
import type { Archive } from "../../source/zip.js";
import { foldName } from "../../text/clean.js";
import { type Cells, readCells } from "./cells.js";
import { remarksOn } from "./remarks.js";
import { openWorkbook, type SheetEntry, type Workbook } from "./workbook.js";
import { xmlPart } from "./xml.js";

interface Worksheet extends SheetEntry {
  readonly hasValues: boolean;
  cells(): Cells;
}

/** Only the sheets that are looked into are parsed, so that a fault in another does no harm. */
function worksheetOf(archive: Archive, workbook: Workbook, entry: SheetEntry): Worksheet {
  const xml = entry.path === undefined ? "<worksheet/>" : xmlPart(archive, entry.path);
  if (!xml) throw malformed(archive.file, `the sheet ${quote(entry.name)} is missing from the workbook`);
  let cells: Cells | undefined;
  return {
    ...entry,
    hasValues: /<(\w+:)?(v|is|f)[\s>]/.test(xml),
    cells() {
      cells ??= readCells(archive.file, xml, workbook);
      return cells;
    },
  };
}

function looksLikeTable({ isHidden, cells }: Worksheet): boolean {
  return !isHidden && cells().rows.length > 1 && cells().rows.some((row) => row.length > 1);
}

function chooseSheet(
  file: string,
  sheets: readonly Worksheet[],
  { sheet: wanted, warnings }: SheetRequest,
): Worksheet {
  const names = quoteAll(sheets.map(({ name }) => name));
  if (wanted === undefined) {
    const filled = sheets.filter(({ hasValues }) => hasValues);
    const chosen = filled.find(looksLikeTable) ?? filled[0];
    warnings.push(
      `${file} has the sheets ${names}, and ${quote(chosen.name)} was read. Set \`sheet\` for another.`,
    );
    return chosen;
  }
  const chosen = sheets.find(({ name }) => foldName(name) === foldName(wanted)) ?? sheets[Number(wanted) - 1];
  if (chosen) return chosen;
  throw badInput(
    "unknown-sheet",
    file,
    `there is no sheet ${quote(wanted)}`,
    `Set \`sheet\` to one of ${names}.`,
  );
}

export function readWorkbook(archive: Archive, request: SheetRequest): Sheet {
  const workbook = openWorkbook(archive);
  const sheets = workbook.sheets.map((entry) => worksheetOf(archive, workbook, entry));
  const filled = sheets.filter(({ hasValues }) => hasValues);
  const gridOf = (place: string, cells: Cells): Sheet["grid"] =>
    rowGrid(place, cells.rows, remarksOn(place, cells, workbook, request.warnings));
  // One setting serves all the files of a run, so it cannot apply to a workbook without a choice.
  if (filled.length < 2) return { grid: gridOf(archive.file, (filled[0] ?? sheets[0]).cells()) };
  const chosen = chooseSheet(archive.file, sheets, request);
  return {
    grid: gridOf(`${archive.file}, sheet ${quote(chosen.name)}`, chosen.cells()),
    elsewhere: `Set \`sheet\` to read another of ${quoteAll(sheets.map(({ name }) => name))}.`,
  };
}
