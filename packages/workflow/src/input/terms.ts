import { InputError } from "@graph-matern/core";
import type { Table } from "@graph-matern/io/portable";
import type { Column, Dataset } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";
import { resolveNames } from "./names.js";

const required = true;

export const numberColumn = (table: Table, name: string): Column => ({
  name: table.resolve(name),
  values: table.numbers(name, { required }),
});

/** The columns that enter the linear predictor beside the field. */
export function readTerms(
  table: Table,
  flags: Flags,
  target: string | undefined,
): Pick<Dataset, "covariates" | "time" | "random" | "varying" | "smooth"> {
  function namesOf(parts: readonly string[] | undefined, role: string): string[] | undefined {
    const names = resolveNames(table, parts);
    if (target === undefined || !names?.includes(target)) return names && [...new Set(names)];
    throw new InputError("invalid-flag", `The target "${target}" cannot be its own ${role}.`, {
      remedy: "Leave it out of them.",
    });
  }
  const categorical = namesOf(flags.categorical, "covariate") ?? [];
  const covariates = new Set([...(namesOf(flags.covariates, "covariate") ?? []), ...categorical]);
  const [time] = namesOf(flags.time === undefined ? undefined : [flags.time], "time") ?? [];
  return {
    covariates: [...covariates].map((name) =>
      categorical.includes(name) ? table.labels(name, { required }) : table.column(name, { required }),
    ),
    time: time === undefined ? undefined : table.times(time, { required }),
    random: namesOf(flags.random, "random effect")?.map((name) => table.labels(name, { required })),
    varying: namesOf(flags.varying, "covariate")?.map((name) => numberColumn(table, name)),
    smooth: namesOf(flags.smooth, "covariate")?.map((name) => numberColumn(table, name)),
  };
}

/** The options that `fit` and `predict` share. Weights without groups give one total of all the rows. */
export function readRequests(table: Table, { quantiles, exceed, totalBy, totalWeight }: Flags) {
  const weights = totalWeight === undefined ? undefined : table.numbers(totalWeight, { required });
  const all = weights && { name: "group", labels: ["all"], values: new Float64Array(table.rowCount) };
  const by = totalBy === undefined ? all : table.labels(totalBy);
  return {
    ...(quantiles && { quantiles: [...new Set(quantiles)] }),
    ...(exceed && { exceed: [...new Set(exceed)] }),
    ...(by && { totals: { by, weights } }),
  };
}
