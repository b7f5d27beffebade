import { formatCsv, formatTime } from "@graph-matern/io/portable";
import type { Dataset, TermEstimate, Totals } from "@graph-matern/models";
import type { Files } from "../run.js";
import { formatRecords } from "./columns.js";

/** Whether a term's curve runs along dates. */
export const isOverDates = ({ kind }: TermEstimate, { time }: Dataset): boolean =>
  kind === "trend" && time?.isDate === true;

/** With more than two classes, each has its own term. */
const nameOf = ({ name, label }: TermEstimate): string => (label === undefined ? name : `${name}_${label}`);

function effectRecords(term: TermEstimate, dataset: Dataset): Record<string, string | number>[] {
  const { levels, curve } = term;
  const estimates = levels ?? curve;
  if (!estimates) return [];
  const labels =
    levels?.labels ?? Array.from(curve?.at ?? [], (at) => formatTime(at, isOverDates(term, dataset)));
  return labels.map((level, k) => ({
    term: nameOf(term),
    level,
    mean: estimates.mean[k],
    sd: estimates.sd[k],
  }));
}

/** Each term at each row, and at each of its own labels or values. */
export function termFiles(ids: readonly string[], terms: readonly TermEstimate[], dataset: Dataset): Files {
  if (terms.length === 0) return {};
  const columns = terms.flatMap((term) => [
    { name: `${nameOf(term)}_mean`, values: term.rows.mean },
    { name: `${nameOf(term)}_sd`, values: term.rows.sd },
  ]);
  const effects = terms.flatMap((term) => effectRecords(term, dataset));
  return {
    "terms.csv": formatCsv([{ name: "id", values: ids }, ...columns]),
    ...(effects.length > 0 && { "effects.csv": formatRecords(effects) }),
  };
}

export const totalRecords = ({ groups, total, sd, lower, upper }: Totals) =>
  groups.map((group, k) => ({ group, total: total[k], sd: sd[k], lower: lower[k], upper: upper[k] }));

export const totalFiles = (totals: Totals | undefined): Files =>
  totals ? { "totals.csv": formatRecords(totalRecords(totals)) } : {};
