import type { RunOptions } from "@graph-matern/core";
import { cartesianPoints } from "@graph-matern/graphs";
import type { Covariate } from "@graph-matern/inference";
import type { MaternField } from "@graph-matern/matern-prior";
import { selection } from "../data/arrays.js";
import type { PointSites } from "../data/dataset.js";
import { meshOf, pointsOf } from "../domain/layout.js";
import { designColumns } from "../response/design.js";
import type { RestoredModel } from "../saved/restore.js";
import type { SavedFit } from "../saved/saved-fit.js";
import type { Placement } from "../terms/term.js";
import { CellPlacer } from "./cells.js";
import type { NewRows } from "./new-rows.js";
import type { FitWithPoints, OnNodes } from "./on-nodes.js";
import { type KeyedNormals, keyOf } from "./residual-draws.js";
import { stencilPlacer } from "./stencils.js";

/** How some new rows read each part of the linear predictor. A row's reading does not depend on the other rows. */
export interface PlacedRows {
  readonly rows: NewRows;
  /** For the sum of the Matérn fields, if there are any. */
  readonly onNodes?: OnNodes;
  readonly terms: readonly Placement[];
  readonly covariates: readonly Covariate[];
  readonly warnings: readonly string[];
}

type PlacePoints = (sites: PointSites) => OnNodes;

function pointPlacer(
  fit: FitWithPoints,
  model: RestoredModel,
  fields: readonly MaternField[],
  run: RunOptions,
): PlacePoints {
  const mesh = meshOf(fit.layout);
  if (!mesh) return stencilPlacer(fit, fields, run);
  const { graph } = model.laplacians.find(({ size }) => size === model.nodeCount) ?? fields[0].laplacian;
  const placer = new CellPlacer(fit, mesh, fields, graph.weights, run);
  return (sites) => placer.place(sites);
}

export function rowPlacer(
  saved: SavedFit,
  model: RestoredModel,
  run: RunOptions,
): (rows: NewRows) => PlacedRows {
  const placers = new Map<MaternField, PlacePoints>();
  const placeOnNodes = ({ sites, rowCount }: NewRows, fields: readonly MaternField[]): OnNodes => {
    if (sites.kind === "nodes") {
      return { projection: selection(sites.nodes, model.nodeCount), variances: new Float64Array(rowCount) };
    }
    const place = placers.get(fields[0]) ?? pointPlacer(saved as FitWithPoints, model, fields, run);
    placers.set(fields[0], place);
    return place(sites);
  };
  return (rows) => {
    const averaged = rows.varying?.filter(
      ({ name }) => !rows.covariates?.some((other) => other.name === name),
    );
    const design = designColumns([...(rows.covariates ?? []), ...(averaged ?? [])], saved.terms);
    const terms = model.terms.map((term) =>
      term.place(rows, (field) => {
        const { projection, variances } = placeOnNodes(rows, [field]);
        return { projection, variances };
      }),
    );
    return {
      rows,
      onNodes: model.fields.length > 0 ? placeOnNodes(rows, model.fields) : undefined,
      terms,
      covariates: design.columns,
      warnings: [...design.warnings, ...terms.flatMap(({ warnings = [] }) => warnings)],
    };
  };
}

/** Adds draws of all the residuals to a block of rows × draws. Rows at one place and time share theirs. */
export function addResidualsInto(
  block: Float64Array,
  saved: SavedFit,
  placed: PlacedRows & { readonly residuals?: Float64Array },
  normals: KeyedNormals,
): void {
  const { rows, onNodes, terms, residuals } = placed;
  const { sites, time } = rows;
  const points = sites.kind === "nodes" ? undefined : cartesianPoints(pointsOf(sites, saved.layout));
  const placeKey = (row: number): number =>
    sites.kind === "nodes"
      ? keyOf([sites.nodes[row]])
      : keyOf(sites.values.subarray(row * sites.dimension, (row + 1) * sites.dimension));
  for (let row = 0; row < rows.rowCount; row++) {
    const sd = Math.sqrt(residuals?.[row] ?? 0);
    const inCells = onNodes?.inCells;
    if (sd > 0 && inCells && points) {
      // A lattice knows of no barrier, so within a boundary each cell has its own.
      const key = saved.boundary ? inCells.cells[row] : 0;
      normals.addFieldInto(block, row, { points, length: inCells.residualLength(row), key }, sd);
    } else if (sd > 0) {
      normals.addInto(block, row, placeKey(row), sd);
    }
    terms.forEach(({ variances }, t) => {
      if (!variances?.[row]) return;
      normals.addInto(
        block,
        row,
        keyOf([t, time?.values[row] ?? 0], placeKey(row)),
        Math.sqrt(variances[row]),
      );
    });
  }
}
