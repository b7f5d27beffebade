import type { CompleteState } from "@graph-matern/components";
import type { Random } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  selectColumns,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import { combine } from "../../combinations.js";
import type { Design } from "../../design.js";
import { PredictedRows } from "../../predicted-rows.js";
import { KEPT_COVARIANCES } from "../costs.js";

/** The prior at all rows, for fixed hyperparameters. What is costly is computed once, when first needed. */
export class RowPrior {
  readonly #design: Design;
  readonly #states: readonly CompleteState[];
  /** The loadings of the observed rows. */
  readonly #observed: readonly CscMatrix[];
  #rows: PredictedRows | undefined;
  #withObserved: Float64Array | undefined;
  #variances: Float64Array | undefined;
  #probes: Float64Array | undefined;

  constructor(design: Design, states: readonly CompleteState[], observed: readonly CscMatrix[]) {
    this.#design = design;
    this.#states = states;
    this.#observed = observed;
  }

  get rows(): PredictedRows {
    this.#rows ??= new PredictedRows(this.#design, this.#states);
    return this.#rows;
  }

  /** The sum of the components at the rows, from blocks of their unknowns. */
  atRows(components: readonly Float64Array[]): Float64Array {
    const { loadings } = this.rows;
    const unknowns = { components, coefficients: new Float64Array(0) };
    return combine({ count: this.#design.rows, loadings }, unknowns, components[0].length / loadings[0].rows);
  }

  /** The covariance of `count` combinations with the observed rows. */
  covarianceWithObserved(loadings: readonly (CscMatrix | undefined)[], count: number): Float64Array {
    const out = new Float64Array(count * this.#design.observedRows.length);
    loadings.forEach((own, c) => {
      if (own) addScaledInto(out, this.#states[c].covarianceBetween(own, this.#observed[c]), 1);
    });
    return out;
  }

  /** That of all rows, unless it is too large to keep. */
  withObserved(): Float64Array | undefined {
    const { rows, observedRows } = this.#design;
    if (rows * observedRows.length > KEPT_COVARIANCES) return undefined;
    this.#withObserved ??= this.covarianceWithObserved(this.rows.loadings, rows);
    return this.#withObserved;
  }

  /** The covariance of all rows with the given ones, without residuals. */
  covarianceWith(rows: Int32Array): Float64Array {
    const out = new Float64Array(this.#design.rows * rows.length);
    this.rows.loadings.forEach((own, c) => {
      addScaledInto(out, this.#states[c].covarianceBetween(own, selectColumns(own, rows)), 1);
    });
    return out;
  }

  #products(loadings: readonly CscMatrix[], block: Float64Array): Float64Array[] {
    return this.#states.map((state, c) =>
      state.covarianceTimes(transposeTimes(transpose(loadings[c]), block)),
    );
  }

  /** The covariance of all rows times a block, without residuals. */
  times(block: Float64Array): Float64Array {
    return this.atRows(this.#products(this.rows.loadings, block));
  }

  /** For each component, the covariance of its unknowns with the observed rows, times a block. */
  atNodes(alpha: Float64Array): Float64Array[] {
    return this.#products(this.#observed, alpha);
  }

  /** Exact, at the price of solves for every combination. */
  variancesOf(loadings: readonly (CscMatrix | undefined)[], count: number): Float64Array {
    const out = new Float64Array(count);
    loadings.forEach((own, c) => {
      if (own) addScaledInto(out, this.#states[c].variances(own), 1);
    });
    return out;
  }

  variances(): Float64Array {
    this.#variances ??= this.variancesOf(this.rows.loadings, this.#design.rows);
    return this.#variances;
  }

  /** Of each component's unknowns. */
  draw(count: number, random: Random): Float64Array[] {
    return this.#states.map((state, c) => {
      const noise = new Float64Array(this.#observed[c].rows * count);
      random.normalInto(noise);
      return state.color(noise);
    });
  }

  /** Draws at the rows that are kept, so that several responses estimate their variances from the same ones. */
  probes(count: number, random: Random): Float64Array {
    this.#probes ??= this.atRows(this.draw(count, random));
    return this.#probes;
  }
}
