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
import type { CornerVariances, FitWithPoints, OnNodes } from "./on-nodes.js";
import { outlineDampings } from "./outline.js";

/** Where the posterior has this share of the prior's variance, the data say next to nothing of the slopes in a cell. */
const FAR_FROM_DATA = 0.5;

/** For each row, what `Corners` says of it, and the prior's variance there. */
type Weighing = Record<"shrinkages" | "priors" | "errors" | "missing" | "curved", Float64Array>;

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

  #weigh(located: Locations, queries: Points): Weighing {
    const corners = this.#corners;
    const [shrinkages, priors, errors, missing, curved] = Array.from(
      { length: 5 },
      () => new Float64Array(queries.count),
    );
    const nodes = new Int32Array(3);
    const weights = new Float64Array(3);
    for (let row = 0; row < queries.count; row++) {
      for (let k = 0; k < 3; k++) {
        nodes[k] = this.#mesh.corners[3 * located.cells[row] + k];
        weights[k] = located.weights[3 * row + k];
      }
      corners.weigh(nodes, weights, queries, row);
      shrinkages[row] = corners.shrinkage;
      priors[row] = corners.between.variance;
      errors[row] = corners.error;
      missing[row] = corners.missing;
      curved[row] = corners.curved;
    }
    return { shrinkages, priors, errors, missing, curved };
  }

  /**
   * Near the data, a residual is the error of kriging between the nodes. Far from it, interpolation loses more variance
   * than that, and the sd would dip inside each cell unless the residual made up for it.
   */
  #residuals(located: Locations, weighing: Weighing, corners?: CornerVariances): Float64Array {
    const { shrinkages, priors, errors, missing, curved } = weighing;
    const residuals = this.#curvature.errorShares(located);
    for (let row = 0; row < residuals.length; row++) {
      // Shrunken weights are far from their nodes, where kriging gains nothing over them.
      const error = (1 - (1 - residuals[row]) * shrinkages[row]) * errors[row];
      const far = corners ? Math.min(1, corners.mean[row] / (FAR_FROM_DATA * priors[row])) ** 2 : 0;
      const dip = corners ? Math.max(0, corners.lost[row] - error) : 0;
      residuals[row] = curved[row] * (error + far * dip + missing[row]);
    }
    return residuals;
  }

  place(sites: PointSites): OnNodes {
    const mesh = this.#mesh;
    const located = locatePoints(mesh, pointsOf(sites));
    const { cells } = located;
    const weighing = this.#weigh(located, cartesianPoints(pointsOf(sites, this.#fit.layout)));
    const { shrinkages } = weighing;
    const weights = new Float64Array(located.weights.length);
    for (let at = 0; at < weights.length; at++) {
      const row = (at / 3) | 0;
      weights[at] =
        located.weights[at] * shrinkages[row] * this.#dampings[mesh.corners[3 * cells[row] + (at % 3)]];
    }
    const residualsGiven = (corners?: CornerVariances): Float64Array =>
      this.#residuals(located, weighing, corners);
    return {
      // A map reads neither of these two.
      get projection() {
        return cornerMatrix(mesh, { cells, weights });
      },
      get variances() {
        return residualsGiven();
      },
      inCells: {
        cells,
        weights,
        bend: (atNodes) => this.#curvature.bends(located, atNodes).map((bend, row) => bend * shrinkages[row]),
        residualsGiven,
        residualLength: (row) => this.#residualLength(cells[row]),
      },
    };
  }
}
