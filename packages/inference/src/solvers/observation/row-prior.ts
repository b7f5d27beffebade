import type { Random } from "@graph-matern/core";
import {
  addScaledInto,
  addVariancesInto,
  colorNoise,
  scaledColumns,
  scaleRowsInto,
  transposeTimes,
} from "@graph-matern/matern-prior/internal";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import type { Design } from "../../design.js";
import { type PreparedField, spreadOverRows } from "../solver.js";
import { type CovarianceSource, finishCovariance } from "./source.js";

const BLOCK_ENTRIES = 2 ** 24;

/** The prior at all rows, for fixed hyperparameters. What is costly is computed once, when first needed. */
export class RowPrior {
  readonly #design: Design;
  readonly #source: CovarianceSource;
  readonly #fields: readonly PreparedField[];
  #withObserved: Float64Array | undefined;
  #variances: Float64Array | undefined;
  #probes: Float64Array | undefined;

  constructor(design: Design, source: CovarianceSource, fields: readonly PreparedField[]) {
    this.#design = design;
    this.#source = source;
    this.#fields = fields;
  }

  #sum(count: number, atNodes: (field: PreparedField, f: number) => Float64Array): Float64Array {
    const out = new Float64Array(this.#design.rows * count);
    this.#fields.forEach((field, f) => {
      addScaledInto(out, transposeTimes(this.#design.readers[f], atNodes(field, f)), 1);
    });
    return out;
  }

  /** The covariance of all rows with the given ones. */
  covarianceWith(rows: Int32Array): Float64Array {
    const largest = Math.max(...this.#fields.map(({ state }) => state.field.size));
    const width = Math.max(1, Math.floor(BLOCK_ENTRIES / largest));
    const out = new Float64Array(this.#design.rows * rows.length);
    for (let first = 0; first < rows.length; first += width) {
      const columns = rows.subarray(first, first + width);
      const strip = this.#sum(columns.length, (field, f) =>
        finishCovariance(this.#source, field, scaledColumns(field.state, this.#design.readers[f], columns)),
      );
      for (let r = 0; r < this.#design.rows; r++) {
        out.set(strip.subarray(r * columns.length, (r + 1) * columns.length), r * rows.length + first);
      }
    }
    return out;
  }

  withObserved(): Float64Array {
    this.#withObserved ??= this.covarianceWith(this.#design.observedRows);
    return this.#withObserved;
  }

  /** `withObserved` times a vector, without forming it. */
  times(alpha: Float64Array): Float64Array {
    const fields = this.atNodes(alpha);
    return this.#sum(1, (_, f) => fields[f]);
  }

  /** For each field, the covariance of its nodes with the observed rows, times a vector. */
  atNodes(alpha: Float64Array): Float64Array[] {
    const weights = spreadOverRows(this.#design, alpha);
    return this.#fields.map((field, f) => {
      const source = new Float64Array(field.state.field.size);
      multiplyVectorInto(source, this.#design.readers[f], weights);
      scaleRowsInto(source, field.state.scale);
      return finishCovariance(this.#source, field, source);
    });
  }

  /** Exact, at the price of solves for every row. */
  variances(): Float64Array {
    if (this.#variances) return this.#variances;
    const out = new Float64Array(this.#design.rows);
    const columns = Int32Array.from(out, (_, r) => r);
    this.#fields.forEach((field, f) => {
      const readers = { matrix: this.#design.readers[f], columns };
      addVariancesInto(out, readers, field.state, field.resolvent, (block, done) =>
        this.#source.power(field, block, done),
      );
    });
    this.#variances = out;
    return out;
  }

  draw(count: number, random: Random): Float64Array {
    return this.#sum(count, ({ state, resolvent }) => {
      const noise = new Float64Array(state.field.size * count);
      random.normalInto(noise);
      return colorNoise(state, resolvent, noise);
    });
  }

  /** Draws that are kept, so that several responses estimate their variances from the same ones. */
  probes(count: number, random: Random): Float64Array {
    this.#probes ??= this.draw(count, random);
    return this.#probes;
  }
}
