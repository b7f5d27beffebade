import { createRandom, InputError, requireInteger, requireLength } from "@graph-matern/core";
import type { RowScores } from "../likelihood.js";

/** The mean of `term` over the rows that have a value. */
function averageOverKnown(values: ArrayLike<number>, term: (row: number) => number): number {
  let sum = 0;
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    sum += term(row);
    count++;
  }
  if (count === 0) throw new InputError("no-observations", "No row has a value to score against.");
  return sum / count;
}

/** Over the rows whose value is not NaN. */
export function rootMeanSquaredError(values: ArrayLike<number>, predictions: ArrayLike<number>): number {
  requireLength("predictions", predictions, values.length);
  return Math.sqrt(averageOverKnown(values, (row) => (values[row] - predictions[row]) ** 2));
}

/** The share of the values, NaN aside, that lie in their closed interval. */
export function coverage(
  values: ArrayLike<number>,
  { lower, upper }: { readonly lower: ArrayLike<number>; readonly upper: ArrayLike<number> },
): number {
  requireLength("lower", lower, values.length);
  requireLength("upper", upper, values.length);
  return averageOverKnown(values, (row) => (lower[row] <= values[row] && values[row] <= upper[row] ? 1 : 0));
}

/** Uniform on (0, 1) if the forecasts are calibrated. A discrete value is spread at random over its jump. */
export function probabilityIntegralTransform(
  { below, atMost }: Pick<RowScores, "below" | "atMost">,
  { seed = 1 }: { readonly seed?: number } = {},
): Float64Array {
  const random = createRandom(seed);
  return below.map((from, i) => from + random.uniform() * (atMost[i] - from));
}

export interface ClassificationScores {
  /** A tie for the likeliest class counts as a fair guess among the tied. */
  readonly errorRate: number;
  /** Half the squared distance to the true class's indicator: for two classes, (p − label)². From 0 to 1. */
  readonly brier: number;
  /** The mean of −log P(true class), in nats. */
  readonly logLoss: number;
}

/** `labels` are class indices, or NaN for rows to skip; `probabilities` is rows × classes, row-major. */
export function classificationScores(
  labels: ArrayLike<number>,
  probabilities: ArrayLike<number>,
  classes: number,
): ClassificationScores {
  requireLength("probabilities", probabilities, labels.length * requireInteger("classes", classes, 1));
  const average = (term: (row: number[], label: number) => number): number =>
    averageOverKnown(labels, (row) => {
      const label = labels[row];
      if (!(Number.isInteger(label) && label >= 0 && label < classes)) {
        throw new InputError(
          "invalid-argument",
          `The label ${label} is not an index of one of ${classes} classes.`,
        );
      }
      return term(
        Array.from({ length: classes }, (_, k) => probabilities[row * classes + k]),
        label,
      );
    });
  return {
    errorRate: average((row, label) =>
      row[label] < Math.max(...row) ? 1 : 1 - 1 / row.filter((p) => p === row[label]).length,
    ),
    brier: average((row, label) => row.reduce((sum, p, k) => sum + (p - (k === label ? 1 : 0)) ** 2, 0) / 2),
    logLoss: average((row, label) => -Math.log(row[label])),
  };
}
