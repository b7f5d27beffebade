import type { CompleteState, DenseCovariance } from "@graph-matern/components";
import { checkpoint, type Random } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  columnStrips,
  denseMultiplyInto,
  dot,
  selectColumns,
  selectRows,
} from "@graph-matern/sparse-linalg";
import { type Combinations, combine, type Unknowns } from "../../combinations.js";
import type { Design } from "../../design.js";
import { hasExactVariances } from "../costs.js";
import {
  type Fluctuations,
  type GradientCollector,
  probeVector,
  type SlopeColumn,
  type Solver,
  type SolverContext,
  setColumnsInto,
  unitColumns,
} from "../solver.js";
import { type KrigingSolution, KrigingSystem } from "./kriging-system.js";
import { RowPrior } from "./row-prior.js";

/** Draws behind an estimated variance. */
const PROBES = 100;
/** Of the covariance of some combinations with the observed rows. Each such tile costs a solve for each observed row. */
const TILE_ENTRIES = 2 ** 24;

const range = (first: number, end: number): Int32Array =>
  new Int32Array(end - first).map((_, k) => first + k);

function meanSquares(draws: Float64Array, count: number): Float64Array {
  const out = new Float64Array(draws.length / count);
  for (let at = 0; at < draws.length; at++) out[Math.floor(at / count)] += draws[at] ** 2 / count;
  return out;
}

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
  readonly #context: SolverContext;
  /** The loadings of the observed rows. */
  readonly #observed: readonly CscMatrix[];
  readonly #size: number;
  readonly #fixed: Float64Array;
  #states: readonly CompleteState[] = [];
  #parts: readonly Required<DenseCovariance>[] = [];
  #covariance!: Float64Array;
  #curvature!: Float64Array;
  #system!: KrigingSystem;
  #rowPrior!: RowPrior;

  constructor(context: SolverContext) {
    const { design } = context;
    this.#design = design;
    this.#context = context;
    this.#observed = design.loadings.map((own) => selectColumns(own, design.observedRows));
    this.#size = design.observedRows.length;
    this.#fixed = selectRows(design.fixed.values, design.observedRows, design.fixed.count);
  }

  setPrior(states: readonly CompleteState[]): void {
    this.#states = states;
    // The old ones may be large, and are let go first.
    this.#parts = [];
    this.#parts = states.map((state, c) => state.covarianceOf(this.#observed[c]));
    const [first, ...rest] = this.#parts;
    this.#covariance = rest.length > 0 ? first.matrix.slice() : first.matrix;
    for (const { matrix } of rest) addScaledInto(this.#covariance, matrix, 1);
    this.#rowPrior = new RowPrior(this.#design, states, this.#observed);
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

  mean(state: Float64Array): Float64Array {
    const { alpha, beta } = this.#split(state);
    const out = this.#rowPrior.atRows(this.#rowPrior.atNodes(alpha));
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
    const weak = this.#project(probeVector(this.#size));
    const weaker = this.#project(weak);
    const trace = weak.reduce((sum, _, j) => sum + this.#covariance[j * (this.#size + 1)], 0);
    const inverseNorm = Math.sqrt(dot(weaker, weaker) / dot(weak, weak)) || 0;
    const accuracy = Math.max(...this.#parts.map((part) => part.accuracy));
    return (accuracy * trace * inverseNorm) / Math.sqrt(this.#size);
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

  information(alpha: Float64Array, count: number, columns: readonly SlopeColumn[]): Float64Array {
    const slopes = new Float64Array(this.#size * count);
    this.#context.parts.forEach(({ parameters, firstParameter }, c) => {
      if (parameters.length > 0) setColumnsInto(slopes, count, firstParameter, this.#parts[c].slopes(alpha));
    });
    for (const { index, values } of columns) setColumnsInto(slopes, count, index, values);
    const out = new Float64Array(count * count);
    denseMultiplyInto(out, slopes, this.#project(slopes), {
      rows: count,
      columns: count,
      inner: this.#size,
      transposeA: true,
    });
    return out;
  }

  #project(block: Float64Array): Float64Array {
    return this.#system.solve(block).alpha;
  }

  /** What the data take off the prior variance of each row, given its covariances with the observed rows. */
  #reductions(covariances: Float64Array, fixed: Float64Array, rows: Int32Array): Float64Array {
    const out = new Float64Array(rows.length);
    for (const { first, count } of columnStrips(this.#size, rows.length)) {
      const part = rows.subarray(first, first + count);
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
      finishInto: (gradient) => {
        this.#context.parts.forEach(({ parameters, own }, c) => {
          if (parameters.length > 0) this.#parts[c].addGradientInto(own(gradient), adjoint);
        });
      },
    };
  }

  coefficientCovariance(): Float64Array {
    return this.#system.coefficientCovariance();
  }

  sdError(): number {
    const allObserved = this.#size === this.#design.rows;
    const costs = this.#states.map((state) => state.costs());
    return allObserved || hasExactVariances(costs, this.#design) ? 0 : Math.sqrt(0.5 / PROBES);
  }

  /** `#reductions` of any combinations, tile by tile. */
  #reductionsOf({ count, loadings, fixed }: Combinations): Float64Array {
    const effects = this.#design.fixed.count;
    const out = new Float64Array(count);
    const tiles = columnStrips(this.#size, count, Math.max(this.#size ** 2, TILE_ENTRIES));
    for (const { first, count: height } of tiles) {
      checkpoint(this.#context.run, "Computing variances", first, count);
      const tile = range(first, first + height);
      const covariances = this.#rowPrior.covarianceWithObserved(
        loadings.map((own) => own && selectColumns(own, tile)),
        tile.length,
      );
      const columns = fixed ? selectRows(fixed, tile, effects) : new Float64Array(tile.length * effects);
      out.set(this.#reductions(covariances, columns, range(0, tile.length)), first);
    }
    return out;
  }

  #unobservedVariances(random: Random): Float64Array {
    const { rows, fixed } = this.#design;
    const prior = this.#rowPrior;
    if (this.#size === rows) return new Float64Array(rows);
    if (this.sdError() > 0)
      return meanSquares(this.#condition(prior.probes(PROBES, random).slice(), random).rows, PROBES);
    const out = prior.variances().slice();
    const kept = prior.withObserved();
    const reductions = kept
      ? this.#reductions(kept, fixed.values, range(0, rows))
      : this.#reductionsOf({ count: rows, loadings: prior.rows.loadings, fixed: fixed.values });
    addScaledInto(out, reductions, -1);
    return out;
  }

  variances(random: Random): Float64Array {
    const out = this.#unobservedVariances(random);
    this.#rowPrior.rows.addResidualVariancesInto(out);
    this.observedVariances().forEach((variance, j) => {
      out[this.#design.observedRows[j]] = variance;
    });
    return out;
  }

  variancesOf(combinations: Combinations, random: Random): Float64Array {
    if (this.sdError() > 0)
      return meanSquares(combine(combinations, this.unknownFluctuations(PROBES, random), PROBES), PROBES);
    const out = this.#rowPrior.variancesOf(combinations.loadings, combinations.count);
    addScaledInto(out, this.#reductionsOf(combinations), -1);
    return out;
  }

  /** Subtracts the kriging predictor that the solution stands for. */
  #subtractInto(block: Float64Array, { alpha, beta }: KrigingSolution): void {
    const count = block.length / this.#design.rows;
    const kept = this.#rowPrior.withObserved();
    if (kept) addProductInto(block, kept, alpha, count, -1);
    else addScaledInto(block, this.#rowPrior.atRows(this.#rowPrior.atNodes(alpha)), -1);
    addProductInto(block, this.#design.fixed.values, beta, count, -1);
  }

  /** Kriging from draws at the observed rows, once they are given noise. */
  #krigeNoisy(draws: Float64Array, random: Random): KrigingSolution {
    const count = draws.length / this.#size;
    return this.#system.solve(
      draws.map((value, at) => value + random.normal() / Math.sqrt(this.#curvature[Math.floor(at / count)])),
    );
  }

  /** Matheron's rule: a prior draw, less the prediction of it from its own noisy observations. */
  #condition(draws: Float64Array, random: Random): Fluctuations {
    const { rows, observedRows } = this.#design;
    const solution = this.#krigeNoisy(selectRows(draws, observedRows, draws.length / rows), random);
    this.#subtractInto(draws, solution);
    return { rows: draws, coefficients: solution.beta.map((value) => -value) };
  }

  fluctuations(count: number, random: Random): Fluctuations {
    const out = this.#condition(this.#rowPrior.atRows(this.#rowPrior.draw(count, random)), random);
    this.#rowPrior.rows.addResidualDrawsInto(out.rows, random);
    return out;
  }

  unknownFluctuations(count: number, random: Random): Unknowns {
    const components = this.#rowPrior.draw(count, random);
    const seen = combine(
      { count: this.#size, loadings: this.#observed },
      { components, coefficients: new Float64Array(0) },
      count,
    );
    const { alpha, beta } = this.#krigeNoisy(seen, random);
    for (const [c, predicted] of this.#rowPrior.atNodes(alpha).entries())
      addScaledInto(components[c], predicted, -1);
    return { components, coefficients: beta.map((value) => -value) };
  }

  /** Turns the prior covariance of the rows times a block into the posterior's. */
  #conditionProduct(product: Float64Array, block: Float64Array): Float64Array {
    const { rows, observedRows, fixed } = this.#design;
    const columns = block.length / rows;
    const constraint = new Float64Array(fixed.count * columns);
    const shape = { rows: fixed.count, columns, inner: rows, transposeA: true };
    if (fixed.count > 0) denseMultiplyInto(constraint, fixed.values, block, shape);
    this.#subtractInto(product, this.#system.solve(selectRows(product, observedRows, columns), constraint));
    this.#rowPrior.rows.addResidualProductInto(product, block);
    return product;
  }

  covarianceWith(rows: Int32Array): Float64Array {
    return this.#conditionProduct(this.#rowPrior.covarianceWith(rows), unitColumns(this.#design, rows));
  }

  covarianceTimes(block: Float64Array): Float64Array {
    return this.#conditionProduct(this.#rowPrior.times(block), block);
  }
}
