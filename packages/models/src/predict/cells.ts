import type { RunOptions } from "@graph-matern/core";
import { cartesianPoints, type Points } from "@graph-matern/graphs";
import type { MaternField } from "@graph-matern/matern-prior";
import { type Locations, locatePoints, type Mesh } from "@graph-matern/mesh";
import { type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import type { PointSites } from "../data/dataset.js";
import { pointsOf } from "../domain/layout.js";
import { distanceBetween } from "../domain/length-scale.js";
import { BetweenNodes } from "./between-nodes.js";
import { Corners } from "./corners.js";
import { Curvature } from "./curvature.js";
import type { FitWithPoints, OnNodes } from "./on-nodes.js";
import { outlineDampings } from "./outline.js";

function cornerMatrix({ corners, points }: Mesh, { cells, weights }: Locations): CscMatrix {
  const columnStart = new Int32Array(cells.length + 1);
  const rowIndex = new Int32Array(weights.length);
  const values = new Float64Array(weights.length);
  for (let row = 0, kept = 0; row < cells.length; row++) {
    for (let k = 0; k < 3; k++) {
      if (weights[3 * row + k] === 0) continue;
      rowIndex[kept] = corners[3 * cells[row] + k];
      values[kept++] = weights[3 * row + k];
    }
    columnStart[row + 1] = kept;
  }
  const kept = columnStart[cells.length];
  const entries = { rowIndex: rowIndex.subarray(0, kept), values: values.subarray(0, kept) };
  return transpose({ rows: points.count, columns: cells.length, columnStart, ...entries });
}

/** Places new points by their cell, for the sum of some fields. */
export class CellPlacer {
  readonly #fit: FitWithPoints;
  readonly #mesh: Mesh;
  readonly #corners: Corners;
  readonly #curvature: Curvature;
  readonly #dampings: Float64Array;

  constructor(
    fit: FitWithPoints,
    mesh: Mesh,
    fields: readonly MaternField[],
    links: CscMatrix,
    run: RunOptions,
  ) {
    const { points, boundary } = mesh;
    const { nodes: candidates, projection } = fit.observations;
    // Within a boundary every node has been scaled to the variance at a point.
    const coarse = boundary ? new Int32Array(0) : fit.auxiliary;
    const between = new BetweenNodes(fields, { points, candidates, links: boundary && links }, coarse, run);
    this.#fit = fit;
    this.#mesh = mesh;
    this.#corners = new Corners(cartesianPoints(points), between, projection);
    this.#dampings = outlineDampings(fit, mesh, fields, between, run);
    this.#curvature = new Curvature(mesh, this.#corners);
  }

  /** Half the cell's longest edge, or the shortest length scale if that is less. */
  #residualLength(cell: number): number {
    const { space, between } = this.#corners;
    const nodes = this.#mesh.corners.subarray(3 * cell, 3 * cell + 3);
    const sides = [0, 1, 2].map((k) => distanceBetween(space, nodes[k], space, nodes[(k + 1) % 3]));
    between.moveTo(nodes, new Float64Array(3).fill(1 / 3));
    return Math.min(Math.max(...sides) / 2, between.shortestLength());
  }

  /** For each row, the factor on its corners' weights, and the two parts of its residual's variance. */
  #weigh(located: Locations, queries: Points): Record<"shrinkages" | "errors" | "missing", Float64Array> {
    const corners = this.#corners;
    const shrinkages = new Float64Array(queries.count);
    const errors = new Float64Array(queries.count);
    const missing = new Float64Array(queries.count);
    const nodes = new Int32Array(3);
    const weights = new Float64Array(3);
    for (let row = 0; row < queries.count; row++) {
      for (let k = 0; k < 3; k++) {
        nodes[k] = this.#mesh.corners[3 * located.cells[row] + k];
        weights[k] = located.weights[3 * row + k];
      }
      corners.weigh(nodes, weights, queries, row);
      shrinkages[row] = corners.shrinkage;
      errors[row] = corners.curved * corners.error;
      missing[row] = corners.curved * corners.missing;
    }
    return { shrinkages, errors, missing };
  }

  place(sites: PointSites): OnNodes {
    const mesh = this.#mesh;
    const curvature = this.#curvature;
    const located = locatePoints(mesh, pointsOf(sites));
    const { cells } = located;
    const { shrinkages, errors, missing } = this.#weigh(
      located,
      cartesianPoints(pointsOf(sites, this.#fit.layout)),
    );
    const weights = located.weights.map((weight, at) => {
      const row = (at / 3) | 0;
      return weight * shrinkages[row] * this.#dampings[mesh.corners[3 * cells[row] + (at % 3)]];
    });
    let projection: CscMatrix | undefined;
    let variances: Float64Array | undefined;
    return {
      get projection() {
        projection ??= cornerMatrix(mesh, { cells, weights });
        return projection;
      },
      // Read after `bend`, these come from the same kriging.
      get variances() {
        // Shrunken weights are far from their nodes, where kriging gains nothing over them.
        variances ??= curvature
          .errorShares(located)
          .map((share, row) => (1 - (1 - share) * shrinkages[row]) * errors[row] + missing[row]);
        return variances;
      },
      inCells: {
        cells,
        weights,
        bend: (atNodes) => curvature.bends(located, atNodes).map((bend, row) => bend * shrinkages[row]),
        residualLength: (row) => this.#residualLength(cells[row]),
      },
    };
  }
}
