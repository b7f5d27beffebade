import type { Observations } from "@graph-matern/inference";
import { knownRows } from "../data/dataset.js";
import type { NumberPredictions, Predictions } from "./predictions.js";

type Rows = Pick<Observations, "exposure" | "trials" | "covariates">;

/** A prediction is absurd if it lies this many times the observed range outside it. */
const ABSURD = 10;
/** Negative lower bounds are mentioned from this share of the rows. */
const NOTABLE_SHARE = 0.05;

const sizeOf = ({ exposure, trials }: Rows, row: number): number => exposure?.[row] || trials?.[row] || 1;

function extent(rows: Int32Array, valueAt: (row: number) => number): { least: number; most: number } {
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  for (const row of rows) {
    least = Math.min(least, valueAt(row));
    most = Math.max(most, valueAt(row));
  }
  return { least, most };
}

function rowsWhere(count: number, holds: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < count; row++) if (holds(row)) rows.push(row);
  return rows;
}

const short = (value: number): number => Number(value.toPrecision(3));

function causeAt(row: number, predictions: NumberPredictions, observed: Observations, rows: Rows): string {
  const known = knownRows(observed.values);
  for (const [k, { name, values }] of (rows.covariates ?? []).entries()) {
    const seen = observed.covariates?.[k]?.values ?? values;
    const { least, most } = extent(known, (other) => seen[other]);
    const margin = (most - least) / 2;
    if (values[row] >= least - margin && values[row] <= most + margin) continue;
    return `Its "${name}" is ${short(values[row])}, far outside the observed ${short(least)} to ${short(most)}. Check that value, or leave the covariate out.`;
  }
  if (predictions.predictionSd[row] < Math.abs(predictions.prediction[row])) {
    return "The field or the covariates carry a trend there from the observed rows. Trust it only if that trend should go on.";
  }
  return "The data say so little about it that the mean of a skewed value is all in the upper tail. Use the median, by `quantiles` 0.5, or add observations near it.";
}

function negativeWarnings({ lower }: NumberPredictions, least: number, most: number): string[] {
  if (!(least >= 0 && most > 0)) return [];
  const count = lower.reduce((sum, end) => sum + Number(end < 0), 0);
  if (!(count > NOTABLE_SHARE * lower.length)) return [];
  return [
    `No observed value is negative, but the interval of ${count} of ${lower.length} rows reaches below 0. If the target cannot, set \`transform\` to sqrt or log, or \`likelihood\` to tweedie.`,
  ];
}

/**
 * Speaks of predictions that are infinite, missing or far from all that was observed, and says why.
 * `rows` has an entry for each prediction, and `numbering` gives those their row numbers, counted from 0.
 */
export function predictionWarnings(
  predictions: Predictions,
  observed: Observations,
  rows: Rows = observed,
  numbering?: Int32Array,
): string[] {
  if (predictions.kind === "class") return [];
  const { prediction, predictionSd, lower, upper } = predictions;
  const count = prediction.length;
  const known = knownRows(observed.values);
  const { least, most } = extent(known, (row) => observed.values[row] / sizeOf(observed, row));
  // Constant values have no range, and zeros no size, but for a count of one.
  const reach =
    ABSURD * (most - least || Math.abs(most) || 1 / extent(known, (row) => sizeOf(observed, row)).least);
  const rate = (row: number): number => prediction[row] / sizeOf(rows, row);
  const isNumber = (row: number): boolean => Number.isFinite(prediction[row] + lower[row] + upper[row]);
  const tell = (found: number[], what: string): string[] => {
    if (found.length === 0) return [];
    const worst = found.reduce((a, b) => (Math.abs(rate(b)) > Math.abs(rate(a)) ? b : a));
    const example = `Row ${(numbering?.[worst] ?? worst) + 1} is predicted ${short(prediction[worst])}.`;
    return [
      `${found.length} of ${count} predictions ${what}. ${example} ${causeAt(worst, predictions, observed, rows)}`,
    ];
  };
  const isFar = (row: number): boolean =>
    isNumber(row) && !(rate(row) > least - reach && rate(row) < most + reach);
  const lackingSd = rowsWhere(
    count,
    (row) => isNumber(row) && !isFar(row) && !Number.isFinite(predictionSd[row]),
  );
  const heavyTails = `${lackingSd.length} of ${count} predictions have no finite sd, since the likelihood's tails are too heavy for one. Their intervals still hold.`;
  return [
    ...tell(
      rowsWhere(count, (row) => !isNumber(row)),
      "or their intervals are not finite numbers",
    ),
    ...tell(rowsWhere(count, isFar), "lie far outside the observed values"),
    ...(lackingSd.length > 0 ? [heavyTails] : []),
    ...negativeWarnings(predictions, least, most),
  ];
}
