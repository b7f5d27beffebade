import type { InputError } from "@graph-matern/core";
import { type Grid, sampleOf } from "../grid/grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { badInput, quote } from "../messages.js";
import { type DecimalMark, isMissingNumber, limitOf, markShownBy, readingsOf } from "../text/numbers.js";
import { type Columns, cellPlace, firstRowHint } from "./columns.js";

/** The decimal marks that the first rows show beyond doubt. */
function marksInSample(grid: Grid): Set<DecimalMark> {
  const marks = new Set<DecimalMark>();
  for (const text of sampleOf(grid).flat()) {
    const mark = /[.,]/.test(text) ? markShownBy(readingsOf(text)) : undefined;
    if (mark) marks.add(mark);
  }
  return marks;
}

const onlyOne = (marks: ReadonlySet<DecimalMark>): DecimalMark | undefined =>
  marks.size === 1 ? [...marks][0] : undefined;

/** What laboratories write for a result under the limit of detection. */
const NOT_DETECTED =
  /^(n\.?d\.?|b\.?d\.?l?\.?|n\.n\.|(< ?)?(lo[dqr]|[mp]?[dq]l|rl|bg)|(not|non)[- ]?detect(ed|s)?|<)$/i;

/** Blanking a result that lies under a limit would lift its prediction above that limit. */
function remedyFor(text: string): string {
  if (limitOf(text)) return "Only the target can hold limits. Write a plain number in its place.";
  if (NOT_DETECTED.test(text))
    return "In the target, write a result under a detection limit with that limit, such as <0.5.";
  return "Write a plain number such as -1234.5, or leave the cell empty if the value is unknown.";
}

function notANumber(columns: Columns, row: number, column: number, text: string): InputError {
  const remedy = remedyFor(text) + firstRowHint(row);
  return badInput("not-a-number", cellPlace(columns, row, column), `${quote(text)} is not a number`, remedy);
}

/**
 * The chosen columns, row-major, with NaN for what is missing. A cell such as 1,234 is read as the other cells
 * of its column are, or failing that, the rest of the file; if they do not tell, it is refused.
 * `numberPart` takes off what else a cell may hold.
 */
export function readNumbers(
  columns: Columns,
  chosen: readonly number[],
  numberPart: (cell: string, at: number) => string = (cell) => cell,
): Float64Array {
  const { grid, decimal } = columns;
  const width = chosen.length;
  requireWithin(grid.file, grid.rowCount * width, LIMITS.cells, "numbers in the chosen columns");
  const out = new Float64Array(grid.rowCount * width);
  const inFile = decimal ? new Set([decimal]) : marksInSample(grid);
  const inColumn = chosen.map(() => new Set<DecimalMark>());
  const doubtful: { at: number; text: string }[] = [];
  const placeAt = (at: number): string => cellPlace(columns, Math.floor(at / width), chosen[at % width]);

  function parse(cell: string, at: number): number {
    if (isMissingNumber(cell)) return Number.NaN;
    const text = numberPart(cell, at);
    const readings = readingsOf(text);
    const shown = markShownBy(readings);
    const value = readings[shown ?? decimal ?? "."];
    if (Math.abs(value) === Infinity || /^[+-]?(inf|infinity|∞)$/i.test(text)) {
      const remedy = "Give a finite value, or leave the cell empty if it is unknown.";
      throw badInput("invalid-value", placeAt(at), `${quote(text)} is not finite`, remedy);
    }
    if (Number.isNaN(value)) throw notANumber(columns, Math.floor(at / width), chosen[at % width], cell);
    if (shown) inColumn[at % width].add(shown);
    else if (!decimal && readings["."] !== readings[","]) doubtful.push({ at, text });
    return value;
  }

  const pointsInDoubt = inFile.has(",");
  grid.numbersInto(out, chosen, parse, pointsInDoubt);
  if (!decimal && !pointsInDoubt && inColumn.some((marks) => marks.has(","))) {
    doubtful.length = 0;
    grid.numbersInto(out, chosen, parse, true);
  }
  for (const { at, text } of doubtful) {
    const own = inColumn[at % width];
    let mark = own.size > 0 ? onlyOne(own) : onlyOne(inFile);
    if (own.size === 0 && text.includes(".")) {
      // Columns from two sources can differ, so other columns alone never turn 52.125 into 52125.
      mark = inFile.has(",") ? undefined : ".";
    }
    const readings = readingsOf(text);
    if (!mark) {
      const problem = `${quote(text)} can mean ${readings["."]} or ${readings[","]}`;
      throw badInput("ambiguous-number", placeAt(at), problem, 'Set `decimal` to "." or to ",".');
    }
    out[at] = readings[mark];
  }
  return out;
}
