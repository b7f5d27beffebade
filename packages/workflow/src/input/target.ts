import { InputError } from "@graph-matern/core";
import type { CensoredColumn, Column, Table } from "@graph-matern/io/portable";
import type { Likelihood } from "@graph-matern/likelihoods";
import type { Dataset } from "@graph-matern/models";
import type { Flags } from "../flags/names.js";
import type { Run } from "../run.js";

function targetColumn(table: Table, name: string, { flags, registry }: Run): CensoredColumn {
  const { likelihood, likelihoodOptions, censored } = flags;
  const chosen = likelihood && registry.create<Likelihood>("likelihood", likelihood, likelihoodOptions);
  if (chosen && "response" in chosen && chosen.response === "binary") {
    if (censored === undefined) return table.labels(name);
    throw new InputError(
      "setting-without-effect",
      `\`censored\` has no effect on the classes of ${likelihood}.`,
      {
        remedy: "Leave it out.",
      },
    );
  }
  if (chosen || censored !== undefined) return table.measurements(name, { censoredBy: censored });
  return table.column(name, { limits: true });
}

export function readTarget(table: Table, run: Run): Pick<Dataset, "target" | "censored"> {
  if (run.flags.target === undefined) return {};
  const { censored, ...target } = targetColumn(table, run.flags.target, run);
  if (target.values.some((value) => !Number.isNaN(value))) return { target, censored };
  throw new InputError(
    "no-observations",
    `${table.file} has no observations: the column "${target.name}" is empty.`,
    {
      remedy: "Give it a value in at least one row, or name another column with `target`.",
    },
  );
}

export function targetHints(target: Column | undefined, flags: Flags): string[] {
  if (!target || target.labels || flags.likelihood) return [];
  const { values, name } = target;
  const isBinary = values.every((value) => value === 0 || value === 1 || Number.isNaN(value));
  if (!isBinary || !values.includes(0) || !values.includes(1)) return [];
  return [
    `"${name}" holds only 0 and 1, and is fitted as a number. If those are classes, set \`likelihood\` to probit.`,
  ];
}
