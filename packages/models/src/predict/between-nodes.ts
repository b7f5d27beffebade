import type { RunOptions } from "@graph-matern/core";
import type { MaternField } from "@graph-matern/matern-prior";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { typicalValue } from "../data/arrays.js";
import { type LocalCovariance, measureCovariance, type Surroundings, valueAt } from "./local-covariance.js";

/**
 * For each of a field's nodes, the share of the variance at a point that it has. A node in a cell much larger than
 * the length scale stands for an average, which varies less. The formula is within 10% of a square lattice's.
 */
function resolvedShares({ laplacian, smoothness, tau, kappa }: MaternField): Float64Array {
  const { matrix, operatorScale } = laplacian;
  const order = Math.max((smoothness as number) - 1, 0.5);
  return operatorScale.map((scale, node) => {
    const stiffness = matrix.values[matrix.rowIndex.indexOf(node, matrix.columnStart[node])];
    const mass = valueAt(tau, node) / valueAt(kappa, node);
    return Math.min(1, (4 * Math.PI * order * scale ** 2) / (mass + (order + 1) * stiffness));
  });
}

/** The share of a field's variance at the observed nodes that each node lacks. */
function missingShares(field: MaternField, observed: Int32Array): Float64Array {
  const own = resolvedShares(field);
  const shares = field.projection ? new Float64Array(field.projection.rows) : own;
  if (field.projection) multiplyVectorInto(shares, field.projection, own);
  const typical = typicalValue(observed.length, (row) => shares[observed[row]]) ?? 1;
  return shares.map((share) => Math.max(0, 1 - share / typical));
}

/** The sum of some fields between the nodes of a mesh. Each field's variance and length vary linearly in a cell. */
export class BetweenNodes {
  /** At the place that was chosen last. */
  variance = 0;
  readonly #measures: ((nodes: Int32Array) => LocalCovariance)[];
  readonly #missing: Float64Array[];
  /** Nodes × fields, filled as they are needed. */
  readonly #variances: Float64Array;
  readonly #logLengths: Float64Array;
  /** For each node, the root of the variance that it lacks; NaN until the node has been measured. */
  readonly #missingSds: Float64Array;
  /** For each field, at the place that was chosen last. */
  readonly #here: { variance: number; logLength: number; power: number }[];

  /** Only the `coarse` nodes may lack variance. */
  constructor(
    fields: readonly MaternField[],
    surroundings: Surroundings,
    coarse: Int32Array,
    run: RunOptions,
  ) {
    const { count } = surroundings.points;
    this.#measures = fields.map((field) => measureCovariance(field, surroundings, run));
    this.#missing = fields.map((field) => {
      const all = missingShares(field, surroundings.candidates);
      const kept = new Float64Array(count);
      for (const node of coarse) kept[node] = all[node];
      return kept;
    });
    this.#variances = new Float64Array(count * fields.length);
    this.#logLengths = new Float64Array(count * fields.length);
    this.#missingSds = new Float64Array(count).fill(Number.NaN);
    this.#here = this.#measures.map((measure) => ({
      variance: 0,
      logLength: 0,
      power: measure(Int32Array.of(0)).power,
    }));
  }

  missingSd(node: number): number {
    if (!Number.isNaN(this.#missingSds[node])) return this.#missingSds[node];
    let missing = 0;
    this.#measures.forEach((measure, f) => {
      const { sd, length } = measure(Int32Array.of(node));
      this.#variances[node * this.#here.length + f] = sd * sd;
      this.#logLengths[node * this.#here.length + f] = Math.log(length);
      missing += sd * sd * this.#missing[f][node];
    });
    this.#missingSds[node] = Math.sqrt(missing);
    return this.#missingSds[node];
  }

  /** Chooses the place that has these weights on these nodes. */
  moveTo(nodes: Int32Array, weights: Float64Array): void {
    const fieldCount = this.#here.length;
    for (let k = 0; k < nodes.length; k++) this.missingSd(nodes[k]);
    this.variance = 0;
    for (let f = 0; f < fieldCount; f++) {
      let variance = 0;
      let logLength = 0;
      for (let k = 0; k < nodes.length; k++) {
        variance += weights[k] * this.#variances[nodes[k] * fieldCount + f];
        logLength += weights[k] * this.#logLengths[nodes[k] * fieldCount + f];
      }
      this.#here[f].variance = variance;
      this.#here[f].logLength = logLength;
      this.variance += variance;
    }
  }

  /** At the chosen place. */
  covariance(distance: number): number {
    const logDistance = Math.log(distance);
    let sum = 0;
    for (const { variance, logLength, power } of this.#here) {
      sum += variance * Math.exp(-Math.exp(power * (logDistance - logLength)));
    }
    return sum;
  }

  /** Each field's, at the chosen place. */
  covariances(): LocalCovariance[] {
    return this.#here.map(({ variance, logLength, power }) => ({
      sd: Math.sqrt(variance),
      length: Math.exp(logLength),
      power,
    }));
  }
}
