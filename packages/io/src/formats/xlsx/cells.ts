import { LIMITS, requireWithin } from "../../limits.js";
import { malformed, quote } from "../../messages.js";
import { DAY_MILLISECONDS, HOUR_MILLISECONDS } from "../../text/dates.js";
import { columnNumber, type Range, rangeOf } from "./references.js";
import { RichText, type Workbook } from "./workbook.js";
import { type Attributes, visitXml } from "./xml.js";

const SHEET_ROWS = 1_048_576;

/** The serial number of 1970-01-01, in workbooks that count from 1900 and from 1904. */
const EPOCH_SERIAL = 25_569;
const EPOCH_SERIAL_1904 = 24_107;
/** Excel takes 1900 for a leap year, so the serials before this one are a day short. */
const MARCH_1900 = 61;

/** The rows, from 1 and ascending, of a column's cells that are not what they seem. */
export interface ColumnNotes {
  /** Formulas without a result. */
  readonly uncomputed: number[];
  /** Formulas whose result is 0, which some libraries write in place of one. */
  readonly zeroFormulas: number[];
  hasOtherResults: boolean;
  readonly failed: { row: number; error: string }[];
  lastDuration: number;
}

export interface Cells {
  readonly rows: readonly (readonly unknown[])[];
  readonly notes: ReadonlyMap<number, ColumnNotes>;
  readonly merged: readonly Range[];
}

function dateOf(serial: number, { startsIn1904 }: Workbook): Date {
  const epoch = startsIn1904 ? EPOCH_SERIAL_1904 : EPOCH_SERIAL - Number(serial < MARCH_1900);
  return new Date(Math.round((serial - epoch) * DAY_MILLISECONDS));
}

/** Spreadsheets keep 15 digits, and fill up with zeros. More digits come from a library, and are exact. */
const isLongInteger = (text: string): boolean => text.length > 15 && /^-?\d{15}\d*[1-9]0*$/.test(text);

class CellReader {
  readonly rows: unknown[][] = [];
  readonly notes = new Map<number, ColumnNotes>();
  readonly merged: Range[] = [];
  private readonly rich = new RichText();
  /** From 1. A row or cell without a reference follows the one before. */
  private row = 0;
  private column = 0;
  private width = 0;
  private cell: Attributes = {};
  private stored: string | undefined;
  private hasFormula = false;

  constructor(
    private readonly file: string,
    private readonly workbook: Workbook,
  ) {}

  open(name: string, attributes: () => Attributes): void {
    if (name === "c") this.openCell(attributes());
    else if (name === "f") this.hasFormula = true;
    else if (name === "row") this.openRow(attributes());
    else if (name === "mergeCell") this.merged.push(rangeOf(attributes().ref ?? ""));
    else this.rich.open(name);
  }

  close(name: string, text: string): void {
    if (name === "v") this.stored = text;
    else if (name === "is") this.stored = this.rich.take();
    else if (name === "c") this.put(this.value());
    else this.rich.close(name, text);
  }

  private openRow({ r: reference }: Attributes): void {
    this.row = reference ? Number(reference) : this.row + 1;
    this.column = 0;
    if (!(Number.isInteger(this.row) && this.row > 0))
      throw malformed(this.file, `${quote(reference ?? "")} is not the number of a row`);
    requireWithin(this.file, this.row, SHEET_ROWS, "rows in a sheet");
  }

  private openCell(cell: Attributes): void {
    this.cell = cell;
    this.column = (cell.r && columnNumber(cell.r)) || this.column + 1;
    this.stored = undefined;
    this.hasFormula = false;
  }

  private ownNotes(): ColumnNotes {
    const notes = this.notes.get(this.column - 1) ?? {
      uncomputed: [],
      zeroFormulas: [],
      hasOtherResults: false,
      failed: [],
      lastDuration: 0,
    };
    this.notes.set(this.column - 1, notes);
    return notes;
  }

  private value(): unknown {
    const { stored, cell, row } = this;
    if (this.hasFormula) {
      const notes = this.ownNotes();
      if (stored === undefined || (stored === "" && cell.t !== "str")) {
        notes.uncomputed.push(row);
        // Any number keeps the row from counting as empty. The column is refused if it is used.
        return 0;
      }
      if (stored === "0") notes.zeroFormulas.push(row);
      else notes.hasOtherResults = true;
    }
    if (!stored) return undefined;
    switch (cell.t) {
      case "s":
        return this.sharedString(stored);
      case "b":
        return stored === "1" || stored === "true";
      case "e":
        if (stored !== "#N/A") this.ownNotes().failed.push({ row, error: stored });
        return undefined;
      case "n":
      case undefined:
        return this.number(stored);
      default:
        return stored;
    }
  }

  private sharedString(index: string): string {
    const text = this.workbook.strings[Number(index)];
    if (text !== undefined) return text;
    throw malformed(`${this.file}, row ${this.row}`, "a cell refers to a text that the workbook lacks");
  }

  private number(stored: string): unknown {
    const value = Number(stored);
    if (Number.isNaN(value) || stored.trim() === "") return stored;
    const kind = this.workbook.kinds[Number(this.cell.s ?? 0)];
    if (kind === "date") {
      const date = dateOf(value, this.workbook);
      return Number.isNaN(date.getTime()) ? value : date;
    }
    if (kind !== "duration") return isLongInteger(stored) ? BigInt(stored) : value;
    this.ownNotes().lastDuration = this.row;
    return Math.round(value * DAY_MILLISECONDS) / HOUR_MILLISECONDS;
  }

  private put(value: unknown): void {
    if (value === undefined || this.row === 0) return;
    const { rows, file } = this;
    this.width = Math.max(this.width, this.column);
    requireWithin(
      file,
      Math.max(rows.length, this.row) * this.width,
      LIMITS.documentCells,
      "cells up to its last one",
    );
    requireWithin(file, this.width, LIMITS.columns, "columns");
    while (rows.length < this.row) rows.push([]);
    rows[this.row - 1][this.column - 1] = value;
  }
}

/** A worksheet's values: numbers, texts, booleans, dates, and durations in hours. */
export function readCells(file: string, xml: string, workbook: Workbook): Cells {
  const reader = new CellReader(file, workbook);
  visitXml(file, xml, {
    open: (name, attributes) => reader.open(name, attributes),
    close: (name, text) => reader.close(name, text),
  });
  return reader;
}
