import { type Laplacian, laplacian } from "@graph-matern/laplacians";
import { maternPrior, type Prior, sumOfPriors } from "@graph-matern/matern-prior";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { joinArrays } from "../fit/predictions.js";
import type { SavedFit, SavedGraph } from "./snapshot.js";

function restoreLaplacian(
  { weights: upper, operatorScale, fieldScale }: SavedGraph,
  saved: SavedFit,
): Laplacian {
  const size = upper.columns;
  const columns = new Int32Array(upper.rowIndex.length);
  for (let j = 0; j < size; j++) columns.fill(j, upper.columnStart[j], upper.columnStart[j + 1]);
  const weights = cscFromTriplets({
    rows: size,
    columns: size,
    rowIndex: Int32Array.from(joinArrays([upper.rowIndex, columns])),
    columnIndex: Int32Array.from(joinArrays([columns, upper.rowIndex])),
    values: joinArrays([upper.values, upper.values]),
  });
  const points = saved.layout?.points.count === size ? saved.layout.points : undefined;
  return laplacian(
    { size, weights, points },
    { name: "saved", scales: () => ({ operatorScale, fieldScale }) },
  );
}

/** The prior as it was fitted, with nothing left to learn. No rule or plugin that built it is consulted. */
export function restorePrior(saved: SavedFit): Prior {
  const laplacians = saved.graphs.map((graph) => restoreLaplacian(graph, saved));
  return sumOfPriors(saved.fields.map(({ graph, ...options }) => maternPrior(laplacians[graph], options)));
}
