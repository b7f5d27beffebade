import type { Random } from "@graph-matern/core";
import { addScaledInto, dot } from "@graph-matern/matern-prior/internal";
import { denseMultiplyInto } from "@graph-matern/sparse-linalg";
import { type Design, gatherRows } from "../../design.js";
import { hasExactVariances } from "../costs.js";
import {
  type Fluctuations,
  type GradientCollector,
  type PreparedField,
  probeVector,
  type Solver,
} from "../solver.js";
import { type KrigingSolution, KrigingSystem } from "./kriging-system.js";
import { RowPrior } from "./row-prior.js";
import type { CovarianceSource } from "./source.js";

/** Draws behind an estimated variance. */
const PROBES = 100;
const BLOCK_ENTRIES = 2 ** 21;

/** The chosen rows of a block, as columns. */
function rowsAsColumns(block: Float64Array, width: number, rows: Int32Array): Float64Array {
  const out = new Float64Array(width * rows.length);
  for (let k = 0; k < rows.length; k++) {
    for (let j = 0; j < width; j++) out[j * rows.length + k] = block[rows[k] * width + j];
  }
  return out;
}

/** out += scale · matrix · block. */
function addProductInto(
  out: Float64Array,
  matrix: Float64Array,
  block: Float64Array,
  columns: number,
  scale = 1,
): void {
  const shape = {
    rows: out.length / columns,
    columns,
    inner: block.length / columns,
    scale,
    accumulate: true,
  };
  if (block.length > 0) denseMultiplyInto(out, matrix, block, shape);
}

/** Works with the dense covariance C of the observed rows. A state is (α, β), whose predictor is Cα + Xβ. */
export class ObservationSolver implements Solver {
  readonly name = "observation";
  readonly #design: Design;
  readonly #source: CovarianceSource;
  readonly #size: number;
  readonly #fixed: Float64Array;
  #fields: readonly PreparedField[] = [];
  #covariance!: Float64Array;
  #curvature!: Float64Array;
  #system!: KrigingSystem;
  #rowPrior!: RowPrior;

  constructor(design: Design, source: CovarianceSource) {
    this.#design = design;
    this.#source = source;
    this.#size = design.observedRows.length;
    this.#fixed = gatherRows(design.fixed.values, design.fixed.count, design.observedRows);
  }

  setPrior(fields: readonly PreparedField[]): void {
    this.#fields = fields;
    this.#covariance = this.#source.covariance(fields);
    this.#rowPrior = new RowPrior(this.#design, this.#source, fields);
  }

  zeroState(): Float64Array {
    return new Float64Array(this.#size + this.#design.fixed.count);
  }

  #split(state: Float64Array): KrigingSolution {
    return { alpha: state.subarray(0, this.#size), beta: state.subarray(this.#size) };
  }

  #field(alpha: Float64Array): Float64Array {
    const out = new Float64Array(this.#size);
    addProductInto(out, this.#covariance, alpha, 1);
    return out;
  }

  predictor(state: Float64Array): Float64Array {
    const { alpha, beta } = this.#split(state);
    const out = this.#field(alpha);
    addProductInto(out, this.#fixed, beta, 1);
    return out;
  }

  penalty(state: Float64Array): number {
    const { alpha } = this.#split(state);
    return dot(alpha, this.#field(alpha));
  }

  predictorSlopes(alpha: Float64Array, count: number): Float64Array {
    return this.#source.slopes(alpha, count);
  }

  mean(state: Float64Array): Float64Array {
    const { alpha, beta } = this.#split(state);
    const out = this.#rowPrior.times(alpha);
    addProductInto(out, this.#design.fixed.values, beta, 1);
    return out;
  }

  atNodes(state: Float64Array): Float64Array[] {
    return this.#rowPrior.atNodes(this.#split(state).alpha);
  }

  condition(curvature: Float64Array): number {
    this.#curvature = curvature;
    this.#system = new KrigingSystem(this.#covariance, curvature, this.#fixed);
    return curvature.reduce((sum, value) => sum + Math.log(value), this.#system.logDeterminant);
  }

  /** ‖δC‖ · ‖K⁻¹‖, the latter from two steps of the power method. */
  roundingError(): number {
    const weak = this.project(probeVector(this.#size));
    const weaker = this.project(weak);
    const trace = weak.reduce((sum, _, j) => sum + this.#covariance[j * (this.#size + 1)], 0);
    const inverseNorm = Math.sqrt(dot(weaker, weaker) / dot(weak, weak)) || 0;
    return (this.#source.accuracy * trace * inverseNorm) / Math.sqrt(this.#size);
  }

  step(state: Float64Array, slope: Float64Array): Float64Array {
    const { count } = this.#design.fixed;
    const right = slope.map((value, j) => (value - state[j]) / this.#curvature[j]);
    // The flat prior on β asks for Xᵀα = 0 after the step.
    const constraint = new Float64Array(count);
    addProductInto(constraint, state.subarray(0, this.#size), this.#fixed, count, -1);
    const { alpha, beta } = this.#system.solve(right, constraint);
    const out = this.zeroState();
    out.set(alpha);
    out.set(beta, this.#size);
    return out;
  }

  project(block: Float64Array): Float64Array {
    return this.#system.solve(block).alpha;
  }

  /** What the data take off the prior variance of each row, given its covariances with the observed rows. */
  #reductions(covariances: Float64Array, fixed: Float64Array, rows: Int32Array): Float64Array {
    const out = new Float64Array(rows.length);
    const width = Math.ceil(BLOCK_ENTRIES / this.#size);
    for (let first = 0; first < rows.length; first += width) {
      const part = rows.subarray(first, first + width);
      const right = rowsAsColumns(covariances, this.#size, part);
      const constraint = rowsAsColumns(fixed, this.#design.fixed.count, part);
      const { alpha, beta } = this.#system.solve(right, constraint);
      for (let at = 0; at < alpha.length; at++) out[first + (at % part.length)] += alpha[at] * right[at];
      for (let at = 0; at < beta.length; at++) out[first + (at % part.length)] += beta[at] * constraint[at];
    }
    return out;
  }

  observedVariances(): Float64Array {
    const projection = this.#system.projection();
    const diagonal = this.#size + 1;
    const out = this.#curvature.map((weight, j) => (1 - projection[j * diagonal] / weight) / weight);
    // That form cancels where an observation says little, and the usual one where it says much.
    const vague = Int32Array.from(out, (_, j) => j).filter(
      (j) => this.#curvature[j] * this.#covariance[j * diagonal] < 1e-3,
    );
    this.#reductions(this.#covariance, this.#fixed, vague).forEach((reduction, k) => {
      out[vague[k]] = this.#covariance[vague[k] * diagonal] - reduction;
    });
    return out;
  }

  collectGradient(): GradientCollector {
    const size = this.#size;
    const adjoint = new Float64Array(size * size);
    return {
      add: (mode, drift = this.zeroState()) => {
        const projection = this.#system.projection();
        for (let i = 0, at = 0; i < size; i++) {
          for (let j = 0; j < size; j++, at++) {
            adjoint[at] += 0.5 * (mode[i] * (mode[j] + drift[j]) + drift[i] * mode[j] - projection[at]);
          }
        }
      },
      finishInto: (gradient) => this.#source.addGradientInto(gradient, adjoint),
    };
  }

  coefficientCovariance(): Float64Array {
    return this.#system.coefficientCovariance();
  }

  sdError(): number {
    const allObserved = this.#size === this.#design.rows;
    return allObserved || hasExactVariances(this.#fields, this.#design) ? 0 : Math.sqrt(0.5 / PROBES);
  }

  variances(random: Random): Float64Array {
    const { rows, observedRows, fixed } = this.#design;
    const out = new Float64Array(rows);
    if (this.sdError() > 0) {
      const draws = this.#condition(this.#rowPrior.probes(PROBES, random).slice(), random).rows;
      for (let at = 0; at < draws.length; at++) out[Math.floor(at / PROBES)] += draws[at] ** 2 / PROBES;
    } else if (this.#size < rows) {
      const everyRow = Int32Array.from(out, (_, r) => r);
      out.set(this.#rowPrior.variances());
      addScaledInto(out, this.#reductions(this.#rowPrior.withObserved(), fixed.values, everyRow), -1);
    }
    this.observedVariances().forEach((variance, j) => {
      out[observedRows[j]] = variance;
    });
    return out;
  }

  /** Subtracts the kriging predictor that the solution stands for. */
  #subtractInto(block: Float64Array, { alpha, beta }: KrigingSolution): void {
    const count = block.length / this.#design.rows;
    addProductInto(block, this.#rowPrior.withObserved(), alpha, count, -1);
    addProductInto(block, this.#design.fixed.values, beta, count, -1);
  }

  /** Matheron's rule: a prior draw, less the prediction of it from its own noisy observations. */
  #condition(draws: Float64Array, random: Random): Fluctuations {
    const count = draws.length / this.#design.rows;
    const data = gatherRows(draws, count, this.#design.observedRows).map(
      (value, at) => value + random.normal() / Math.sqrt(this.#curvature[Math.floor(at / count)]),
    );
    const solution = this.#system.solve(data);
    this.#subtractInto(draws, solution);
    return { rows: draws, coefficients: solution.beta.map((value) => -value) };
  }

  fluctuations(count: number, random: Random): Fluctuations {
    return this.#condition(this.#rowPrior.draw(count, random), random);
  }

  covarianceWith(rows: Int32Array): Float64Array {
    const { observedRows, fixed } = this.#design;
    const out = this.#rowPrior.covarianceWith(rows);
    const right = gatherRows(out, rows.length, observedRows);
    this.#subtractInto(out, this.#system.solve(right, rowsAsColumns(fixed.values, fixed.count, rows)));
    return out;
  }
}
