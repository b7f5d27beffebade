import { allocateDraws, type CompleteState } from "@graph-matern/components";
import {
  checkpoint,
  createRandom,
  InputError,
  NumericalError,
  type Random,
  type RunOptions,
  requireKnownOptions,
  requireLength,
} from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  columnStrips,
  dot,
  identity,
  transpose,
} from "@graph-matern/sparse-linalg";
import { type Combinations, combine, type Unknowns } from "./combinations.js";
import { type Covariate, coefficientWeights, type Design, scaledCovariates } from "./design.js";
import type { Evaluation } from "./model.js";
import { once } from "./once.js";
import { PredictedRows } from "./predicted-rows.js";
import type { Solver } from "./solvers/solver.js";

// The posterior of a model's components, and of rows that were not in its table.

export interface MeanAndSd {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** `mean` and `sd` are those of its share of the linear predictor, at every row. All is computed when first read. */
export interface ComponentPosterior extends MeanAndSd {
  readonly unknowns: MeanAndSd;
  /** What the component says of itself at the fitted hyperparameters. */
  readonly localValues: CompleteState["localValues"];
}

/** Rows at which to predict after a fit. */
export interface NewRows {
  /** New rows × unknowns, by the name of the component. One that is left out takes no part. */
  readonly projections: Readonly<Record<string, CscMatrix>>;
  /** Those of the fit, in its order. */
  readonly covariates?: readonly Covariate[];
}

/** Joint draws, row-major with a column for each. */
export interface UnknownDraws {
  /** Unknowns × draws, by the name of the component. */
  readonly components: Readonly<Record<string, Float64Array>>;
  /** In the data's units and in the order of the posterior's `coefficients`. */
  readonly coefficients: Float64Array;
}

/** The posterior of one response at one point. */
export interface Gaussian {
  readonly design: Design;
  readonly evaluation: Evaluation;
  readonly response: number;
  /** For variances that have to be estimated. */
  readonly seed: number;
  mode(): Unknowns;
}

/** Takes moments from each of the Gaussians that make up a posterior, and gives those of the whole. */
export type MomentsOver = (read: (gaussian: Gaussian) => MeanAndSd) => MeanAndSd;

export function gaussianAt(design: Design, evaluation: Evaluation, response: number, seed = 0): Gaussian {
  const { state } = evaluation.modes[response];
  const mode = once(() => ({
    components: evaluation.conditioned(response).atNodes(state),
    coefficients: state.subarray(state.length - design.fixed.count),
  }));
  return { design, evaluation, response, seed, mode };
}

export function standardDeviations(variances: Float64Array): Float64Array {
  const row = variances.findIndex((variance) => !(variance >= 0));
  if (row < 0) return variances.map(Math.sqrt);
  throw new NumericalError(
    "ill-conditioned",
    `Rounding has made the posterior variance of row ${row} negative.`,
    {
      remedy: "Use the other solver, a larger noise or a smaller smoothness.",
    },
  );
}

function momentsOf(
  gaussian: Gaussian,
  combinations: Combinations,
  addResidualsInto?: (out: Float64Array) => void,
): MeanAndSd {
  const { evaluation, response, seed } = gaussian;
  const sd = once(() => {
    const variances = evaluation.conditioned(response).variancesOf(combinations, createRandom(seed, 1));
    addResidualsInto?.(variances);
    return standardDeviations(variances);
  });
  return {
    mean: combine(combinations, gaussian.mode()),
    get sd() {
      return sd();
    },
  };
}

function alone({ components }: Design, c: number, loadings: CscMatrix): Combinations {
  return {
    count: loadings.columns,
    loadings: components.map((_, other) => (other === c ? loadings : undefined)),
  };
}

export function componentPosteriors(
  design: Design,
  states: readonly CompleteState[],
  over: MomentsOver,
): Record<string, ComponentPosterior> {
  const entries = design.components.map(({ name, size }, c): [string, ComponentPosterior] => {
    const atRows = once(() =>
      over((gaussian) => {
        const rows = new PredictedRows(design, gaussian.evaluation.states);
        return momentsOf(gaussian, alone(design, c, rows.loadings[c]), (out) =>
          rows.addResidualVariancesInto(out, c),
        );
      }),
    );
    const unknowns = once(() => over((gaussian) => momentsOf(gaussian, alone(design, c, identity(size)))));
    const posterior = {
      get mean() {
        return atRows().mean;
      },
      get sd() {
        return atRows().sd;
      },
      get unknowns() {
        return unknowns();
      },
      localValues: states[c].localValues,
    };
    return [name, posterior];
  });
  return Object.fromEntries(entries);
}

function newCombinations({ components, fixed }: Design, rows: NewRows): Combinations {
  requireKnownOptions("predictAt", rows, ["projections", "covariates"]);
  const { projections = {}, covariates = [] } = rows;
  requireKnownOptions(
    "projections",
    projections,
    components.map(({ name }) => name),
  );
  const count = Object.values(projections)[0]?.rows ?? covariates[0]?.values.length ?? 0;
  const loadings = components.map(({ name, size }) => {
    if (!Object.hasOwn(projections, name)) return undefined;
    const projection = projections[name];
    if (projection.rows !== count || projection.columns !== size) {
      throw new InputError(
        "length-mismatch",
        `The projection for "${name}" is ${projection.rows} × ${projection.columns}, but there are ${count} new rows and ${size} unknowns.`,
      );
    }
    if (projection.values.every(Number.isFinite)) return transpose(projection);
    throw new InputError(
      "invalid-argument",
      `The projection for "${name}" has an entry that is not a finite number.`,
    );
  });
  return { count, loadings, fixed: scaledCovariates(fixed, covariates, count) };
}

/** What new rows read of a state of the solver. */
export function readNewRows(
  design: Design,
  solver: Solver,
  state: Float64Array,
  rows: NewRows,
): Float64Array {
  const coefficients = state.subarray(state.length - design.fixed.count);
  return combine(newCombinations(design, rows), { components: solver.atNodes(state), coefficients });
}

export function predictNewRows(design: Design, over: MomentsOver, rows: NewRows): MeanAndSd {
  const combinations = newCombinations(design, rows);
  if (combinations.count === 0) return { mean: new Float64Array(0), sd: new Float64Array(0) };
  return over((gaussian) => momentsOf(gaussian, combinations));
}

export function requireRows(chosen: Int32Array, rows: number): void {
  const outside = chosen.find((row) => row < 0 || row >= rows);
  if (outside !== undefined)
    throw new InputError("invalid-argument", `There is no row ${outside} among ${rows}.`);
}

export function requireRowBlock(block: Float64Array, rows: number): void {
  requireLength("The block", block, rows * Math.max(1, Math.floor(block.length / rows)));
}

export function zeroDraws({ components, fixed }: Design, count: number): UnknownDraws {
  return {
    components: Object.fromEntries(components.map(({ name, size }) => [name, allocateDraws(size, count)])),
    coefficients: allocateDraws(fixed.count, count),
  };
}

/** Writes center + deviations into the given columns of a block with a row for each entry of `center`. */
export function placeColumnsInto(
  out: Float64Array,
  columns: ArrayLike<number>,
  center: Float64Array,
  deviations: Float64Array,
): void {
  const count = out.length / center.length;
  for (let i = 0; i < center.length; i++) {
    for (let k = 0; k < columns.length; k++)
      out[i * count + columns[k]] = center[i] + deviations[i * columns.length + k];
  }
}

/** Fills the given columns of the draws. */
export function drawUnknownsInto(
  out: UnknownDraws,
  columns: readonly number[],
  gaussian: Gaussian,
  random: Random,
  run: RunOptions,
): void {
  const { design, evaluation, response } = gaussian;
  const { components, fixed } = design;
  const mode = gaussian.mode();
  const weights = fixed.names.map((_, k) => coefficientWeights(fixed, k));
  const estimates = Float64Array.from(weights, (own) => dot(own, mode.coefficients));
  const height = Math.max(...components.map(({ size }) => size));
  for (const { first, count } of columnStrips(height, columns.length)) {
    checkpoint(run, "Sampling", first, columns.length);
    const part = columns.slice(first, first + count);
    const deviations = evaluation.conditioned(response).unknownFluctuations(part.length, random);
    components.forEach(({ name }, c) => {
      placeColumnsInto(out.components[name], part, mode.components[c], deviations.components[c]);
    });
    const unscaled = new Float64Array(deviations.coefficients.length);
    const rowOf = (block: Float64Array, k: number): Float64Array =>
      block.subarray(k * part.length, (k + 1) * part.length);
    for (const [k, own] of weights.entries()) {
      for (const [j, weight] of own.entries())
        addScaledInto(rowOf(unscaled, k), rowOf(deviations.coefficients, j), weight);
    }
    placeColumnsInto(out.coefficients, part, estimates, unscaled);
  }
}
