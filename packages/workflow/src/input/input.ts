import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io/portable";
import { type Dataset, RowError, type Settings } from "@graph-matern/models";
import { settingFlags } from "../flags/groups.js";
import type { Flags } from "../flags/names.js";
import { placeSites } from "../geo/boundary.js";
import type { Run } from "../run.js";
import { readSites } from "./sites.js";
import { readTarget, targetHints } from "./target.js";
import { readTerms } from "./terms.js";

export interface Input {
  readonly table: Table;
  readonly ids: readonly string[];
  readonly dataset: Dataset;
  readonly settings: Settings;
  /** The columns that held the points. */
  readonly siteNames?: readonly string[];
  readonly warnings: readonly string[];
}

/** Each of these flags may name a column. */
const ROW_FLAGS = ["exposure", "trials", "noise", "tau", "kappa"] as const;
type RowFlag = (typeof ROW_FLAGS)[number];

export function columnOf(flags: Flags, key: RowFlag): string | undefined {
  const value = flags[key];
  return typeof value === "string" ? value : undefined;
}

export function readRowColumns(table: Table, flags: Flags): Partial<Record<RowFlag, Float64Array>> {
  const entries = ROW_FLAGS.flatMap((key) => {
    const name = columnOf(flags, key);
    return name ? [[key, table.numbers(name, { required: key === "tau" || key === "kappa" })]] : [];
  });
  return Object.fromEntries(entries);
}

function settingsOf(flags: Flags, rowColumns: object): Settings {
  const given = Object.entries(flags).filter(
    ([key, value]) => key in settingFlags && !(key in rowColumns) && value !== false,
  );
  // The models package checks every value.
  return { ...Object.fromEntries(given), ...(flags.seed !== undefined && { seed: flags.seed }) };
}

export async function readInput(table: Table, run: Run): Promise<Input> {
  const { flags } = run;
  const ids = table.ids(flags.id);
  const { target, censored } = readTarget(table, run);
  const terms = readTerms(table, flags, target?.name);
  const rowColumns = readRowColumns(table, flags);
  const { sites, names, warnings = [] } = await readSites(table, run, ids);
  if (target && names?.includes(target.name)) {
    throw new InputError("invalid-flag", `The target "${target.name}" is also one of the coordinates.`, {
      remedy: "Name another column with `target`.",
    });
  }
  const { warnings: placing, ...place } = await placeSites(table, sites, run);
  return {
    table,
    ids,
    dataset: { rowCount: table.rowCount, sites, ...place, target, censored, ...terms, ...rowColumns },
    settings: settingsOf(flags, rowColumns),
    siteNames: names,
    warnings: [...table.warnings, ...warnings, ...placing, ...targetHints(target, flags)],
  };
}

/** The models know rows only by their numbers. */
function withSiteId(message: string, table: Table, { id }: Flags): string {
  if (id === undefined) return message;
  return message.replace(
    /\bThe site in row (\d+)/,
    (_, row) => `The site "${table.ids(id)[row - 1]}" in row ${row}`,
  );
}

function located(error: unknown, table: Table, flags: Flags): unknown {
  if (!(error instanceof InputError)) return error;
  const details = { remedy: error.remedy, cause: error };
  if (error.code === "outside-boundary")
    return new InputError(error.code, withSiteId(error.message, table, flags), details);
  if (!(error instanceof RowError)) return error;
  const key = ROW_FLAGS.find((name) => name === error.column);
  const column = (key && columnOf(flags, key)) ?? error.column;
  const place = table.locate(error.row, table.has(column) ? table.resolve(column) : undefined);
  return new InputError(error.code, `${place}: ${error.problem}.`, details);
}

/** Runs `work`, and gives an error or a warning about a row its place in the file, or its id. */
export async function locatingRows<T extends { readonly warnings: readonly string[] }>(
  table: Table,
  flags: Flags,
  work: () => T | Promise<T>,
): Promise<T> {
  try {
    const result = await work();
    return { ...result, warnings: result.warnings.map((warning) => withSiteId(warning, table, flags)) };
  } catch (error) {
    throw located(error, table, flags);
  }
}
