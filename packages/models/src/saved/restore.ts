import type { RunOptions } from "@graph-matern/core";
import type { Observations } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import { type MaternField, maternPrior, type Prior, sumOfPriors } from "@graph-matern/matern-prior";
import { type CscMatrix, multiply, transpose } from "@graph-matern/sparse-linalg";
import { joinArrays, selection, unknowns } from "../data/arrays.js";
import { restoreLaplacian } from "../fields/saved-fields.js";
import { restoreTerms } from "../terms/kinds.js";
import type { RestoredTerm, TermRows } from "../terms/term.js";
import type { SavedFit } from "./saved-fit.js";

/** A fit's model with nothing left to learn. No rule or plugin that built it is consulted. */
export interface RestoredModel {
  /** Over the observed rows, and after them the rows that stand for a mesh's cells. */
  readonly prior: Prior;
  readonly observations: Observations;
  /** As priors over the nodes. */
  readonly fields: readonly MaternField[];
  readonly terms: readonly RestoredTerm[];
  readonly laplacians: readonly Laplacian[];
  readonly nodeCount: number;
}

/** The name of a field's component. */
export const fieldName = (index: number): string => (index === 0 ? "field" : `field.${index + 1}`);

/** Rows × the field's own nodes, from rows × the nodes of the fit. */
export function onOwnNodes({ projection }: MaternField, onNodes: CscMatrix): CscMatrix {
  return projection ? multiply(onNodes, projection) : onNodes;
}

/** Below the given rows, one at the centre of each cell. */
function withCellCenters(rows: CscMatrix, corners: Int32Array): CscMatrix {
  const byRow = transpose(rows);
  const cellCount = corners.length / 3;
  const starts = new Int32Array(cellCount).map((_, cell) => byRow.values.length + 3 * (cell + 1));
  return transpose({
    rows: byRow.rows,
    columns: byRow.columns + cellCount,
    columnStart: Int32Array.from(joinArrays([byRow.columnStart, starts])),
    rowIndex: Int32Array.from(joinArrays([byRow.rowIndex, corners])),
    values: joinArrays([byRow.values, new Float64Array(corners.length).fill(1 / 3)]),
  });
}

function withUnobserved({ observations }: SavedFit, count: number): Observations {
  const {
    nodes: _nodes,
    projection: _projection,
    times: _times,
    values,
    covariates,
    ...others
  } = observations;
  const padded = (column: Float64Array): Float64Array =>
    joinArrays([column, new Float64Array(count).fill(column[0])]);
  return {
    ...Object.fromEntries(Object.entries(others).map(([name, column]) => [name, column && padded(column)])),
    values: joinArrays([values, unknowns(count)]),
    covariates: covariates.map(({ name, values: own }) => ({ name, values: padded(own) })),
  };
}

export function restoreModel(
  saved: SavedFit,
  expected: Partial<TermRows> | undefined,
  run: RunOptions,
): RestoredModel {
  const { layout, graphs, components = [] } = saved;
  const laplacians = graphs.map((graph) => restoreLaplacian(graph, layout));
  const nodeCount = layout?.points.count ?? laplacians[0].size;
  const { nodes, projection, times: observedTimes } = saved.observations;
  const observedProjection = projection ?? selection(nodes, nodeCount);
  const fields = saved.fields.map(
    ({ graph, ...options }) => maternPrior(laplacians[graph], options).fields[0],
  );
  const terms = restoreTerms(components, { laplacians, observedProjection, observedTimes, expected, run });
  // The pairs that a row reads join the pattern of the factor. With a row in each cell, the selected inverse
  // holds all that a new point needs of a sum of fields.
  const corners = fields.length > 1 && terms.length === 0 ? layout?.cells?.corners : undefined;
  const rows = corners ? withCellCenters(observedProjection, corners) : observedProjection;
  const overRows = fields.map((field) =>
    maternPrior(field.laplacian, { ...field, projection: onOwnNodes(field, rows) }),
  );
  return {
    prior: sumOfPriors([...overRows, ...terms.map(({ component }) => component)]),
    observations: withUnobserved(saved, rows.rows - observedProjection.rows),
    fields,
    terms,
    laplacians,
    nodeCount,
  };
}
