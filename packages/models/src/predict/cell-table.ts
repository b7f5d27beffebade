import type { Covariate, MeanAndSd } from "@graph-matern/inference";
import type { Locations, Mesh } from "@graph-matern/mesh";
import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import { average } from "../data/arrays.js";
import { nextEdge } from "./curvature.js";
import type { CornerVariances } from "./on-nodes.js";

/** The posterior of the linear predictor at rows with this projection of the nodes, and these covariates. */
export type ReadRows = (projection: CscMatrix, covariates: readonly Covariate[]) => MeanAndSd;

/** A row in which two variables have the given values and all others are zero. */
interface Probe {
  readonly variables: readonly [number, number];
  readonly values: readonly [number, number];
}

/**
 * A row's posterior mean is linear in its variables, the weights on the nodes and the standardized covariates, and its
 * variance is quadratic in them. This learns their coefficients from a few rows for each node and edge. Any number of
 * points in those cells then cost a dozen products each, whichever solver holds the posterior.
 */
export class CellTable {
  readonly #mesh: Mesh;
  readonly #read: ReadRows;
  readonly #covariates: readonly { name: string; center: number; step: number }[];
  /** Where all variables are zero. */
  #origin?: { mean: number; variance: number };
  /** For each variable, the nodes first: its coefficient in the mean, and those of it and its square in the variance. */
  readonly #means: Float64Array;
  readonly #linear: Float64Array;
  readonly #squares: Float64Array;
  /** The coefficients of products in the variance: for each half-edge, and variables × covariates. */
  readonly #edgeProducts: Float64Array;
  #covariateProducts = new Float64Array(0);

  constructor(mesh: Mesh, observed: readonly Covariate[], read: ReadRows) {
    this.#mesh = mesh;
    this.#read = read;
    this.#covariates = observed.map(({ name, values }) => {
      const center = average(values);
      return { name, center, step: Math.sqrt(average(values.map((value) => (value - center) ** 2))) || 1 };
    });
    this.#means = new Float64Array(mesh.points.count + observed.length).fill(Number.NaN);
    this.#linear = new Float64Array(this.#means.length);
    this.#squares = new Float64Array(this.#means.length);
    this.#edgeProducts = new Float64Array(mesh.corners.length).fill(Number.NaN);
  }

  /** Reads `count` probes, and passes on each one's mean and variance. */
  #probe(
    count: number,
    probeAt: (k: number) => Probe,
    take: (k: number, mean: number, variance: number) => void,
  ): void {
    const nodeCount = this.#mesh.points.count;
    // A call takes time in proportion to the nodes, whatever its rows, so blocks are as long as that.
    for (let first = 0; first < count; first += nodeCount) {
      const rows = Math.min(nodeCount, count - first);
      const covariates = this.#covariates.map(({ name, center }) => ({
        name,
        values: new Float64Array(rows).fill(center),
      }));
      const entries = { rowIndex: [] as number[], columnIndex: [] as number[], values: [] as number[] };
      for (let row = 0; row < rows; row++) {
        const { variables, values } = probeAt(first + row);
        variables.forEach((variable, k) => {
          if (variable >= nodeCount) {
            covariates[variable - nodeCount].values[row] +=
              values[k] * this.#covariates[variable - nodeCount].step;
          } else if (values[k] !== 0) {
            entries.rowIndex.push(row);
            entries.columnIndex.push(variable);
            entries.values.push(values[k]);
          }
        });
      }
      const projection = cscFromTriplets({
        rows,
        columns: nodeCount,
        rowIndex: Int32Array.from(entries.rowIndex),
        columnIndex: Int32Array.from(entries.columnIndex),
        values: Float64Array.from(entries.values),
      });
      const { mean, sd } = this.#read(projection, covariates);
      for (let row = 0; row < rows; row++) take(first + row, mean[row], sd[row] ** 2);
    }
  }

  /** The coefficient of each pair's product, from the row that is halfway along both. */
  #learnProducts(
    count: number,
    pairAt: (k: number) => readonly [number, number],
    take: (k: number, product: number) => void,
  ): void {
    const origin = this.#origin?.variance ?? 0;
    const half = (variable: number): number => this.#linear[variable] / 2 + this.#squares[variable] / 4;
    this.#probe(
      count,
      (k) => ({ variables: pairAt(k), values: [0.5, 0.5] }),
      (k, _, variance) => take(k, 4 * (variance - origin - half(pairAt(k)[0]) - half(pairAt(k)[1]))),
    );
  }

  #learnVariables(variables: readonly number[]): void {
    const { mean: centerMean = 0, variance: centerVariance = 0 } = this.#origin ?? {};
    this.#probe(
      2 * variables.length,
      (k) => ({ variables: [variables[k >> 1], 0], values: [k % 2 ? -1 : 1, 0] }),
      (k, mean, variance) => {
        const variable = variables[k >> 1];
        if (k % 2 === 0) this.#means[variable] = mean - centerMean;
        this.#linear[variable] += ((k % 2 ? -1 : 1) * variance) / 2;
        this.#squares[variable] += (variance - centerVariance) / 2;
      },
    );
    const width = this.#covariates.length;
    const pairAt = (k: number) =>
      [variables[Math.floor(k / width)], this.#mesh.points.count + (k % width)] as const;
    this.#learnProducts(variables.length * width, pairAt, (k, product) => {
      this.#covariateProducts[pairAt(k)[0] * width + (k % width)] = product;
    });
  }

  #learnCovariates(): void {
    this.#probe(
      1,
      () => ({ variables: [0, 0], values: [0, 0] }),
      (_, mean, variance) => {
        this.#origin = { mean, variance };
      },
    );
    this.#covariateProducts = new Float64Array(this.#means.length * this.#covariates.length);
    this.#learnVariables(this.#covariates.map((_, k) => this.#mesh.points.count + k));
  }

  /** Learns what these cells lack. */
  #cover(cells: Int32Array): void {
    const { corners, twins } = this.#mesh;
    const nodes = new Set<number>();
    const edges = new Set<number>();
    for (let row = 0; row < cells.length; row++) {
      if (row > 0 && cells[row] === cells[row - 1]) continue;
      for (let edge = 3 * cells[row]; edge < 3 * cells[row] + 3; edge++) {
        if (Number.isNaN(this.#edgeProducts[edge])) edges.add(Math.max(edge, twins[edge]));
        if (Number.isNaN(this.#means[corners[edge]])) nodes.add(corners[edge]);
      }
    }
    if (!this.#origin) this.#learnCovariates();
    this.#learnVariables([...nodes]);
    const listed = [...edges];
    this.#learnProducts(
      listed.length,
      (k) => [corners[listed[k]], corners[nextEdge(listed[k])]],
      (k, product) => {
        for (const edge of [listed[k], twins[listed[k]]]) if (edge >= 0) this.#edgeProducts[edge] = product;
      },
    );
  }

  cornerVariances({ cells, weights }: Locations): CornerVariances {
    this.#cover(cells);
    const { corners } = this.#mesh;
    const origin = this.#origin?.variance ?? 0;
    const mean = new Float64Array(cells.length);
    const lost = new Float64Array(cells.length);
    for (let row = 0; row < cells.length; row++) {
      for (let k = 0; k < 3; k++) {
        const edge = 3 * cells[row] + k;
        mean[row] +=
          weights[3 * row + k] * (origin + this.#linear[corners[edge]] + this.#squares[corners[edge]]);
        const ends = this.#squares[corners[edge]] + this.#squares[corners[nextEdge(edge)]];
        lost[row] +=
          weights[3 * row + k] * weights[3 * row + ((k + 1) % 3)] * (ends - this.#edgeProducts[edge]);
      }
    }
    return { mean, lost };
  }

  read({ cells, weights }: Locations, covariates: readonly Covariate[]): MeanAndSd {
    this.#cover(cells);
    const { corners, points } = this.#mesh;
    const width = covariates.length;
    const mean = new Float64Array(cells.length).fill(this.#origin?.mean ?? 0);
    const sd = new Float64Array(cells.length);
    const variables = new Int32Array(3 + width).map((_, k) => points.count + k - 3);
    const values = new Float64Array(3 + width);
    for (let row = 0; row < cells.length; row++) {
      let variance = this.#origin?.variance ?? 0;
      for (let k = 0; k < 3; k++) {
        variables[k] = corners[3 * cells[row] + k];
        values[k] = weights[3 * row + k];
        variance += values[k] * weights[3 * row + ((k + 1) % 3)] * this.#edgeProducts[3 * cells[row] + k];
      }
      for (let k = 0; k < width; k++) {
        values[3 + k] = (covariates[k].values[row] - this.#covariates[k].center) / this.#covariates[k].step;
        for (let j = 0; j < 3 + k; j++) {
          variance += values[j] * values[3 + k] * this.#covariateProducts[variables[j] * width + k];
        }
      }
      for (let k = 0; k < 3 + width; k++) {
        mean[row] += values[k] * this.#means[variables[k]];
        variance += values[k] * (this.#linear[variables[k]] + values[k] * this.#squares[variables[k]]);
      }
      sd[row] = Math.sqrt(Math.max(0, variance));
    }
    return { mean, sd };
  }
}
