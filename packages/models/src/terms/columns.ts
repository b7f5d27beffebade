import { InputError, requireLength } from "@graph-matern/core";
import { type Column, RowError, type TimeColumn } from "../data/dataset.js";
import type { TermRows } from "./term.js";

type ColumnRole = "random" | "varying" | "smooth";

const NEEDS: Record<ColumnRole, string> = {
  random: "a random effect",
  varying: "a varying coefficient",
  smooth: "a smooth",
};

function missingColumn(name: string, purpose: string): InputError {
  return new InputError("missing-covariate", `The model needs the column "${name}" for ${purpose}.`, {
    remedy: "Add it to the rows.",
  });
}

function requireComplete<Given extends Column>(column: Given, rowCount: number): Given {
  requireLength(`"${column.name}"`, column.values, rowCount);
  const row = column.values.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return column;
  throw new RowError({ column: column.name, row }, "the value is missing", "Fill it in, or remove the row.");
}

/** The column that a term reads, with a value in every row. */
export function termColumn(
  rows: Pick<TermRows, "rowCount" | ColumnRole>,
  role: ColumnRole,
  name: string,
): Column {
  const column = rows[role]?.find((one) => one.name === name);
  if (!column) throw missingColumn(name, NEEDS[role]);
  if (column.labels && role !== "random") {
    throw new InputError("invalid-argument", `"${name}" holds labels, but ${NEEDS[role]} needs numbers.`, {
      remedy: "Use it as a categorical covariate, or give it a random effect.",
    });
  }
  return requireComplete(column, rows.rowCount);
}

export function timeColumn(
  { time, rowCount }: Pick<TermRows, "rowCount" | "time">,
  name = "time",
): TimeColumn {
  if (!time) throw missingColumn(name, "the time of each row");
  return requireComplete(time, rowCount);
}
