import type { CompleteState, Interpolation } from "@graph-matern/components";
import { InputError, type Random, requireLength } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  multiply,
  scaleRowsInto,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { Design } from "./design.js";

/** Adds Σₛ weightₛᵣ² · variancesₛ to entry r. */
function addSquaresInto(out: Float64Array, sites: CscMatrix, variances: Float64Array): void {
  addScaledInto(
    out,
    transposeTimes({ ...sites, values: sites.values.map((value) => value ** 2) }, variances),
    1,
  );
}

function requireInterpolation(
  design: Design,
  c: number,
  { weights, residualVariances }: Interpolation,
): void {
  const { sites, observedRows } = design;
  const { name, projection } = design.components[c];
  requireLength(`The residual variances of "${name}"`, residualVariances, sites.rows);
  if (weights) requireLength(`The weights of "${name}"`, weights, projection?.values.length ?? 0);
  const atRows = new Float64Array(design.rows);
  addSquaresInto(atRows, sites, residualVariances);
  const row = observedRows.find((observed) => atRows[observed] !== 0);
  if (row === undefined) return;
  throw new InputError(
    "invalid-argument",
    `The component "${name}" has a residual at the observed row ${row}.`,
    {
      remedy: "Make the site of each observed row an unknown.",
    },
  );
}

/** How all rows follow from the unknowns at one point: as the design says, unless a component interpolates. */
export class PredictedRows {
  /** For each component, unknowns × rows. */
  readonly loadings: readonly CscMatrix[];
  readonly #sites: CscMatrix;
  /** For each component that has them, the variances of its residuals at the sites. */
  readonly #residuals: readonly (Float64Array | undefined)[];

  constructor(design: Design, states: readonly CompleteState[]) {
    const interpolations = states.map((state) => state.interpolation?.());
    this.#sites = design.sites;
    this.#residuals = interpolations.map((own) => own?.residualVariances);
    this.loadings = interpolations.map((own, c) => {
      if (own) requireInterpolation(design, c, own);
      const { projection } = design.components[c];
      if (!(own?.weights && projection)) return design.loadings[c];
      return multiply(transpose({ ...projection, values: own.weights }), design.sites);
    });
  }

  #residualsOf(only: number | undefined): Float64Array[] {
    return this.#residuals.filter((own, c): own is Float64Array => own !== undefined && (only ?? c) === c);
  }

  /** Those of all components, or of one. */
  addResidualVariancesInto(out: Float64Array, only?: number): void {
    for (const variances of this.#residualsOf(only)) addSquaresInto(out, this.#sites, variances);
  }

  addResidualDrawsInto(block: Float64Array, random: Random, only?: number): void {
    for (const variances of this.#residualsOf(only)) {
      const noise = new Float64Array((variances.length * block.length) / this.#sites.columns);
      random.normalInto(noise);
      scaleRowsInto(noise, variances.map(Math.sqrt));
      addScaledInto(block, transposeTimes(this.#sites, noise), 1);
    }
  }

  /** Adds the residuals' covariance times a block. */
  addResidualProductInto(out: Float64Array, block: Float64Array): void {
    for (const variances of this.#residualsOf(undefined)) {
      const atSites = transposeTimes(transpose(this.#sites), block);
      scaleRowsInto(atSites, variances);
      addScaledInto(out, transposeTimes(this.#sites, atSites), 1);
    }
  }
}
