import type { RunOptions } from "@graph-matern/core";
import type { MaternField } from "@graph-matern/matern-prior";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { typicalValue } from "../data/arrays.js";
import type { Isotropic } from "./kriging.js";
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

// A map asks for tens of millions of covariances, so exp(−exp(z)) comes from a table. Between these ends it is neither
// 1 nor 0 in a double, and with this many steps in a unit its distance from 1 is right to six digits.
const LEAST_EXPONENT = -37;
const GREATEST_EXPONENT = 4;
const STEPS = 400;

function decayTable(): Float64Array {
  const table = new Float64Array((GREATEST_EXPONENT - LEAST_EXPONENT) * STEPS + 1);
  return table.map((_, k) => Math.exp(-Math.exp(LEAST_EXPONENT + k / STEPS)));
}

function decay(table: Float64Array, exponent: number): number {
  if (exponent <= LEAST_EXPONENT) return 1;
  const at = (exponent - LEAST_EXPONENT) * STEPS;
  if (!(at < table.length - 1)) return 0;
  const below = at | 0;
  return table[below] + (at - below) * (table[below + 1] - table[below]);
}

/** The sum of some fields between the nodes of a mesh. Each field's variance and length vary linearly in a cell. */
export class BetweenNodes implements Isotropic {
  /** At the place that was chosen last. */
  variance = 0;
  readonly #measures: ((nodes: Int32Array) => LocalCovariance)[];
  readonly #missing: Float64Array[];
  readonly #decays = decayTable();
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
    if (Number.isNaN(this.#missingSds[node])) this.#measure(node);
    return this.#missingSds[node];
  }

  #measure(node: number): void {
    let missing = 0;
    this.#measures.forEach((measure, f) => {
      const { sd, length } = measure(Int32Array.of(node));
      this.#variances[node * this.#here.length + f] = sd * sd;
      this.#logLengths[node * this.#here.length + f] = Math.log(length);
      missing += sd * sd * this.#missing[f][node];
    });
    this.#missingSds[node] = Math.sqrt(missing);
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
    if (distance === 0) return this.variance;
    const logDistance = Math.log(distance);
    const here = this.#here;
    let sum = 0;
    for (let f = 0; f < here.length; f++) {
      sum += here[f].variance * decay(this.#decays, here[f].power * (logDistance - here[f].logLength));
    }
    return sum;
  }

  /** Of any field, at the chosen place. */
  shortestLength(): number {
    return Math.exp(Math.min(...this.#here.map(({ logLength }) => logLength)));
  }
}
