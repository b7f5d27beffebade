import { createRandom, GraphMaternError } from "@graph-matern/core";
import { selectColumns, selectRows, transpose } from "@graph-matern/sparse-linalg";
import type { HeldOutLabels } from "./class-probabilities.js";
import type { Observations } from "./design.js";

/** The fit's chances of each class, at fixed hyperparameters, from other labels. */
export type Refit = (observations: Observations) => readonly (Float64Array | undefined)[];

/** Each replicate costs one evaluation of the evidence, and a variance for each tested row. */
const REPLICATES = 12;
const TESTED_ROWS = 60;

function atRows(
  { nodes, operator, covariates }: Observations,
  rows: Int32Array,
  values: Float64Array,
): Observations {
  return {
    values,
    ...(operator
      ? { operator: transpose(selectColumns(transpose(operator), rows)) }
      : { nodes: rows.map((row) => nodes?.[row] ?? row) }),
    covariates: covariates?.map((column) => ({ ...column, values: selectRows(column.values, rows) })),
  };
}

/**
 * With one or two labels a class, leaving one out takes away what is known of its class. So this takes the
 * predicted classes for the truth, draws as many labels of each as were given, and predicts other rows from them:
 * a parametric bootstrap. Clear clusters are found again every time, and arbitrary borders move.
 */
export function bootstrapLabels(
  observations: Observations,
  { predicted, counts }: { readonly predicted: Int32Array; readonly counts: Int32Array },
  refit: Refit,
): HeldOutLabels[] {
  return Array.from({ length: REPLICATES }).flatMap((_, replicate) => {
    const wanted = counts.slice();
    const labelled: number[] = [];
    const tested: number[] = [];
    for (const row of createRandom(0, replicate).permutation(predicted.length)) {
      if (wanted[predicted[row]]-- > 0) labelled.push(row);
      else if (tested.length < TESTED_ROWS) tested.push(row);
    }
    if (tested.length === 0) return [];
    const rows = Int32Array.from([...tested, ...labelled]);
    const labels = Float64Array.from(rows, (row) => predicted[row]);
    try {
      const chances = refit(atRows(observations, rows, labels.slice().fill(Number.NaN, 0, tested.length)));
      return [
        {
          chances: chances.map((chance) => chance?.subarray(0, tested.length)),
          labels: labels.subarray(0, tested.length),
        },
      ];
    } catch (error) {
      // These rows may leave a coefficient undetermined.
      if (error instanceof GraphMaternError) return [];
      throw error;
    }
  });
}
