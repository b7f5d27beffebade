import type { CompleteState } from "@graph-matern/components";
import type { Random } from "@graph-matern/core";
import { addScaledInto, transposeTimes } from "@graph-matern/sparse-linalg";
import { combine } from "../combinations.js";
import type { LatentModel } from "../model.js";
import { PredictedRows } from "../predicted-rows.js";
import type { Position } from "./sampler.js";
import { unknownsOf } from "./whiten.js";

export interface ChainMoments {
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** Welford's recurrence, entry by entry. */
class RunningMoments {
  readonly #mean: Float64Array;
  readonly #squares: Float64Array;
  #count = 0;

  constructor(length: number) {
    this.#mean = new Float64Array(length);
    this.#squares = new Float64Array(length);
  }

  add(values: Float64Array): void {
    const mean = this.#mean;
    const squares = this.#squares;
    const count = ++this.#count;
    for (let i = 0; i < mean.length; i++) {
      const gap = values[i] - mean[i];
      mean[i] += gap / count;
      squares[i] += gap * (values[i] - mean[i]);
    }
  }

  moments(): ChainMoments {
    return { mean: this.#mean, variance: this.#squares.map((sum) => sum / (this.#count - 1)) };
  }
}

/** The moments of the predictor and of each component along a chain. */
export class ChainAverages {
  readonly #model: LatentModel;
  readonly #random: Random;
  readonly #predictor: RunningMoments;
  readonly #components: readonly { readonly rows: RunningMoments; readonly unknowns: RunningMoments }[];
  /** Undefined once it is known that no component interpolates. */
  #interpolating: { point?: Float64Array; rows?: PredictedRows } | undefined = {};

  constructor(model: LatentModel, random: Random) {
    const { rows, components } = model.design;
    this.#model = model;
    this.#random = random;
    this.#predictor = new RunningMoments(rows);
    this.#components = components.map(({ size }) => ({
      rows: new RunningMoments(rows),
      unknowns: new RunningMoments(size),
    }));
  }

  #interpolated(point: Float64Array): PredictedRows | undefined {
    const last = this.#interpolating;
    if (!last || last.point?.every((value, k) => value === point[k])) return last?.rows;
    const states: CompleteState[] = this.#model.prior.at(point);
    this.#interpolating = states.some((state) => state.interpolation)
      ? { point: point.slice(), rows: new PredictedRows(this.#model.design, states) }
      : undefined;
    return this.#interpolating?.rows;
  }

  /** Returns the predictor at every row. A sampler's own lacks the interpolation of unobserved rows. */
  add({ point, latent }: Position): Float64Array {
    const { design } = this.#model;
    const unknowns = unknownsOf(design, latent);
    const interpolated = this.#interpolated(point);
    const predictor = interpolated
      ? combine({ count: design.rows, loadings: [], fixed: design.fixed.values }, unknowns)
      : latent.subarray(0, design.rows);
    this.#components.forEach((own, c) => {
      const atRows = transposeTimes((interpolated ?? design).loadings[c], unknowns.components[c]);
      interpolated?.addResidualDrawsInto(atRows, this.#random, c);
      if (interpolated) addScaledInto(predictor, atRows, 1);
      own.rows.add(atRows);
      own.unknowns.add(unknowns.components[c]);
    });
    this.#predictor.add(predictor);
    return predictor;
  }

  moments(): ChainMoments & { components: { rows: ChainMoments; unknowns: ChainMoments }[] } {
    const components = this.#components.map(({ rows, unknowns }) => ({
      rows: rows.moments(),
      unknowns: unknowns.moments(),
    }));
    return { ...this.#predictor.moments(), components };
  }
}
