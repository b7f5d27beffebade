import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io";
import type { Likelihood } from "@graph-matern/likelihoods";
import { type Column, type Dataset, RowError, type Settings } from "@graph-matern/models";
import { settingFlags } from "../flags/groups.js";
import type { Flags } from "../flags/names.js";
import type { Run } from "../run.js";
import { readSites } from "./sites.js";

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

function readTarget(table: Table, { flags, registry }: Run): Column | undefined {
  const { target, likelihood, likelihoodOptions } = flags;
  if (target === undefined) return undefined;
  const chosen = likelihood && registry.create<Likelihood>("likelihood", likelihood, likelihoodOptions);
  const column = !chosen
    ? table.column(target)
    : "response" in chosen && chosen.response === "binary"
      ? table.labels(target)
      : { name: table.resolve(target), values: table.numbers(target) };
  if (column.values.some((value) => !Number.isNaN(value))) return column;
  throw new InputError(
    "no-observations",
    `${table.file} has no observations: the column "${column.name}" is empty.`,
    {
      remedy: "Give it a value in at least one row, or name another column with `target`.",
    },
  );
}

function readCovariates(table: Table, flags: Flags, target: Column | undefined): Column[] {
  const [covariates, categorical] = [flags.covariates, flags.categorical].map((names = []) =>
    names.map((name) => table.resolve(name)),
  );
  return [...new Set([...covariates, ...categorical])].map((name) => {
    if (name === target?.name) {
      throw new InputError("invalid-flag", `The target "${name}" cannot be its own covariate.`, {
        remedy: "Leave it out of them.",
      });
    }
    return categorical.includes(name)
      ? table.labels(name, { required: true })
      : table.column(name, { required: true });
  });
}

function targetHints(target: Column | undefined, flags: Flags): string[] {
  if (!target || target.labels || flags.likelihood) return [];
  const { values, name } = target;
  if (
    !values.includes(0) ||
    !values.includes(1) ||
    values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value))
  )
    return [];
  return [
    `"${name}" holds only 0 and 1, and is fitted as a number. If those are classes, set \`likelihood\` to probit.`,
  ];
}

export async function readInput(table: Table, run: Run): Promise<Input> {
  const { flags } = run;
  const ids = table.ids(flags.id);
  const target = readTarget(table, run);
  const covariates = readCovariates(table, flags, target);
  const rowColumns = readRowColumns(table, flags);
  const { sites, names, warnings = [] } = await readSites(table, run, ids);
  if (target && names?.includes(target.name)) {
    throw new InputError("invalid-flag", `The target "${target.name}" is also one of the coordinates.`, {
      remedy: "Name another column with `target`.",
    });
  }
  return {
    table,
    ids,
    dataset: { rowCount: table.rowCount, sites, target, covariates, ...rowColumns },
    settings: settingsOf(flags, rowColumns),
    siteNames: names,
    warnings: [...table.warnings, ...warnings, ...targetHints(target, flags)],
  };
}

/** Runs `work`, and gives an error about a row its place in the file. */
export async function locatingRows<T>(table: Table, flags: Flags, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    const key = ROW_FLAGS.find((name) => name === error.column);
    const column = (key && columnOf(flags, key)) ?? error.column;
    const place = table.locate(error.row, table.has(column) ? table.resolve(column) : undefined);
    throw new InputError(error.code, `${place}: ${error.problem}.`, { remedy: error.remedy, cause: error });
  }
}
