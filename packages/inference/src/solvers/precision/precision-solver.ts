import { type CompleteState, isSamePattern, type Precision } from "@graph-matern/components";
import { checkpoint, type Random } from "@graph-matern/core";
import {
  addScaledInto,
  type CholeskyFactor,
  type CscMatrix,
  cholesky,
  dot,
  logDeterminant,
  multiplyTransposeVectorInto,
  refactorInto,
  sampleInto,
  scaleRowsInto,
  selectColumns,
  selectedInverseInto,
  selectRows,
  solveInto,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { Combinations, Unknowns } from "../../combinations.js";
import type { Design } from "../../design.js";
import { once } from "../../once.js";
import { PredictedRows } from "../../predicted-rows.js";
import { worstRounding } from "../costs.js";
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
import { type CoefficientBlock, refineCoefficients } from "./coefficients.js";
import { DataTerm } from "./data-term.js";
import { informationOf } from "./information.js";
import { KnownCovariance } from "./known-covariance.js";
import { PriorTerms } from "./prior-terms.js";
import { atSystemRows, createSystem, rowQuadratics, type System, systemLoadings } from "./system.js";

/** What lasts while the components keep their patterns and their numbers of terms. */
interface Workspace {
  readonly system: System;
  readonly terms: readonly PriorTerms[];
  readonly data: DataTerm;
  /** Scratch with an entry for each row. The second stays zero at those that are not observed. */
  readonly atRows: Float64Array;
  readonly atObserved: Float64Array;
  /** Q̃, and after it Q̃⁻¹, on the system's pattern. */
  readonly entries: Float64Array;
  factor?: CholeskyFactor;
}

/** What follows from one factorization, as far as it has been asked for. */
interface Derived {
  isInverted?: boolean;
  /** By the design's loadings, which hold at the observed rows. */
  rowVariances?: Float64Array;
  known?: KnownCovariance;
}

/** Above this relative error of solves with the prior, the coefficients are refined. */
const DELICATE_ROUNDING = 1e-8;

/** Factors the sparse posterior precision. A state is x itself. */
export class PrecisionSolver implements Solver {
  readonly name = "precision";
  readonly #design: Design;
  readonly #context: SolverContext;
  #workspace!: Workspace;
  #states: readonly CompleteState[] = [];
  #predicted!: () => { readonly rows: PredictedRows; readonly loadings: CscMatrix };
  #priorLogDeterminant = 0;
  #curvature: Float64Array = new Float64Array(0);
  #derived: Derived = {};
  #isDelicate = false;
  #refined: CoefficientBlock | undefined;

  constructor(context: SolverContext) {
    this.#design = context.design;
    this.#context = context;
  }

  get #system(): System {
    return this.#workspace.system;
  }

  get #factor(): CholeskyFactor {
    return this.#workspace.factor as CholeskyFactor;
  }

  #prepareWorkspace(precisions: readonly Required<Precision>[]): void {
    const fits = this.#workspace?.system.blocks.every(
      ({ pattern, terms }, c) =>
        terms === precisions[c].terms && isSamePattern(pattern, precisions[c].pattern),
    );
    if (fits) return;
    checkpoint(this.#context.run, "Ordering the nodes", 0);
    const system = createSystem(precisions, this.#design, this.#context.run);
    const terms = system.blocks.map((block, c) => new PriorTerms(block, system.positions[c]));
    this.#workspace = {
      system,
      terms,
      data: new DataTerm(system),
      atRows: new Float64Array(this.#design.rows),
      atObserved: new Float64Array(this.#design.rows),
      entries: new Float64Array(system.pattern.rowIndex.length),
    };
  }

  setPrior(states: readonly CompleteState[]): void {
    const precisions = states.map((state) => state.precision?.() as Required<Precision>);
    this.#prepareWorkspace(precisions);
    for (const [c, terms] of this.#workspace.terms.entries()) terms.load(precisions[c]);
    this.#states = states;
    this.#predicted = once(() => {
      const design = this.#design;
      const rows = new PredictedRows(design, states);
      if (rows.loadings.every((own, c) => own === design.loadings[c]))
        return { rows, loadings: this.#system.loadings };
      const all = { count: design.rows, loadings: rows.loadings, fixed: design.fixed.values };
      return {
        rows,
        loadings: selectColumns(systemLoadings(this.#system.blocks, all), this.#system.rowOrder.rows),
      };
    });
    this.#isDelicate =
      this.#design.fixed.count > 0 && worstRounding(states.map((state) => state.costs())) > DELICATE_ROUNDING;
    this.#priorLogDeterminant = precisions.reduce((sum, precision) => sum + precision.logDeterminant(), 0);
  }

  zeroState(): Float64Array {
    return new Float64Array(this.#system.size);
  }

  mean(states: Float64Array): Float64Array {
    return this.#system.rowOrder.unsort(transposeTimes(this.#predicted().loadings, states));
  }

  atNodes(states: Float64Array): Float64Array[] {
    return this.#workspace.terms.map((terms) => terms.unknowns(states, states.length / this.#system.size));
  }

  predictor(state: Float64Array): Float64Array {
    const { system, atRows } = this.#workspace;
    multiplyTransposeVectorInto(atRows, system.loadings, state);
    return selectRows(atRows, system.observed);
  }

  /** Aᵀ·vector. */
  #collect(vector: Float64Array): Float64Array {
    const { system, atObserved } = this.#workspace;
    const { observed } = system;
    for (let j = 0; j < observed.length; j++) atObserved[observed[j]] = vector[j];
    return transposeTimes(system.projection, atObserved);
  }

  #priorTimes(state: Float64Array): Float64Array {
    const out = this.zeroState();
    for (const terms of this.#workspace.terms) terms.timesInto(out, state);
    return out;
  }

  #solved(block: Float64Array): Float64Array {
    if (block.length > 0) solveInto(block, this.#factor, block.length / this.#system.size);
    return block;
  }

  penalty(state: Float64Array): number {
    return dot(state, this.#priorTimes(state));
  }

  information(alpha: Float64Array, count: number, columns: readonly SlopeColumn[]): Float64Array {
    const { size, blocks } = this.#system;
    const source = this.#collect(alpha);
    const atUnknowns = new Float64Array(size * count);
    this.#context.parts.forEach(({ parameters, firstParameter, component }, c) => {
      if (parameters.length === 0) return;
      // The rows see all terms alike, so the first stands for their sum.
      const first = blocks[c].offset;
      const end = blocks[c].offset + component.size;
      const slopes = this.#states[c].covarianceSlopes(source.subarray(first, end));
      setColumnsInto(atUnknowns.subarray(first * count, end * count), count, firstParameter, slopes);
    });
    const atRows = columns.map(({ index, values }) => ({
      index,
      values: atSystemRows(this.#system, values),
    }));
    const weights = atSystemRows(this.#system, this.#curvature);
    return informationOf(this.#system, weights, { count, atUnknowns, atRows }, (block) =>
      this.#solved(block),
    );
  }

  /** Writes Q̃. */
  #assembleInto(entries: Float64Array): Float64Array {
    this.#workspace.data.writeInto(entries, this.#curvature);
    for (const terms of this.#workspace.terms) terms.addInto(entries);
    return entries;
  }

  condition(curvature: Float64Array): number {
    const { system, entries, factor } = this.#workspace;
    this.#curvature = curvature;
    this.#derived = {};
    this.#assembleInto(entries);
    if (factor) refactorInto(factor, entries);
    else this.#workspace.factor = cholesky(system.symbolic, entries);
    this.#refined = this.#isDelicate ? this.#refineCoefficients() : undefined;
    return logDeterminant(this.#factor) + (this.#refined?.logCorrection ?? 0) - this.#priorLogDeterminant;
  }

  #refineCoefficients(): CoefficientBlock {
    const { count } = this.#design.fixed;
    const solved = this.#coefficientColumns();
    const column = (k: number): Float64Array =>
      count === 1 ? solved : this.zeroState().map((_, i) => solved[i * count + k]);
    const columns = Array.from({ length: count }, (_, k) => column(k));
    const predictors = columns.map((state) => this.predictor(state));
    const energy = new Float64Array(count * count);
    columns.forEach((state, k) => {
      const prior = this.#priorTimes(state);
      const weighted = predictors[k].slice();
      scaleRowsInto(weighted, this.#curvature);
      for (let i = 0; i <= k; i++) {
        energy[k * count + i] = dot(columns[i], prior) + dot(predictors[i], weighted);
        energy[i * count + k] = energy[k * count + i];
      }
    });
    return refineCoefficients(this.#coefficientsOf(solved), energy, count);
  }

  step(state: Float64Array, slope: Float64Array): Float64Array {
    const residual = this.#collect(slope);
    if (dot(state, state) !== 0) addScaledInto(residual, this.#priorTimes(state), -1);
    return this.#solved(residual);
  }

  /** One solve brings out the weak directions that the rows see; the next shows the factor's error along them. */
  roundingError(): number {
    const weak = transposeTimes(
      this.#system.projection,
      this.#system.rowOrder.sort(probeVector(this.#design.rows)),
    );
    const seen = transposeTimes(this.#system.loadings, this.#solved(weak));
    const slope = selectRows(seen, this.#system.observed);
    scaleRowsInto(slope, this.#curvature);
    const product = this.#collect(slope);
    addScaledInto(product, this.#priorTimes(weak), 1);
    const error = transposeTimes(this.#system.loadings, this.#solved(product));
    addScaledInto(error, seen, -1);
    // The coefficients' refinement holds up to an error of about a quarter.
    const unrefined = Math.abs(this.#refined?.logCorrection ?? 0);
    return Math.max(Math.sqrt(dot(error, error) / dot(seen, seen)) || 0, unrefined > 0.25 ? unrefined : 0);
  }

  #inverse(): Float64Array {
    if (!this.#derived.isInverted) selectedInverseInto(this.#workspace.entries, this.#factor);
    this.#derived.isInverted = true;
    return this.#workspace.entries;
  }

  sdError(): number {
    return 0;
  }

  #rowVariances(): Float64Array {
    this.#derived.rowVariances ??= rowQuadratics(this.#system, this.#inverse());
    return this.#derived.rowVariances;
  }

  variances(): Float64Array {
    const { rows, loadings } = this.#predicted();
    const sorted =
      loadings === this.#system.loadings
        ? this.#rowVariances()
        : rowQuadratics(this.#system, this.#inverse(), loadings.values);
    const out = this.#system.rowOrder.unsort(sorted);
    rows.addResidualVariancesInto(out);
    return out;
  }

  observedVariances(): Float64Array {
    return selectRows(this.#rowVariances(), this.#system.observed);
  }

  variancesOf(combinations: Combinations): Float64Array {
    this.#derived.known ??= new KnownCovariance(
      {
        system: this.#system,
        inverse: this.#inverse(),
        coefficientColumns: this.#coefficientColumns(),
        precision: () => this.#assembleInto(new Float64Array(this.#workspace.entries.length)),
        solveInto: (block) => this.#solved(block),
      },
      this.#context.run,
    );
    const loadings = systemLoadings(this.#system.blocks, combinations);
    return this.#derived.known.variances({ ...loadings, rows: this.#system.size });
  }

  collectGradient(): GradientCollector {
    const learned = this.#context.parts.flatMap(({ parameters, own }, c) => {
      const terms = this.#workspace.terms[c];
      return parameters.length > 0 ? [{ terms, own, adjoint: terms.zeroAdjoint() }] : [];
    });
    let responses = 0;
    return {
      add: (mode, drift = this.zeroState()) => {
        for (const { terms, adjoint } of learned)
          terms.addAdjointInto(adjoint, { inverse: this.#inverse(), mode, drift });
        responses++;
      },
      finishInto: (gradient) => {
        for (const { terms, own, adjoint } of learned)
          terms.addGradientInto(own(gradient), adjoint, responses);
      },
    };
  }

  #coefficientsOf(states: Float64Array): Float64Array {
    return states.slice(states.length - (this.#design.fixed.count * states.length) / this.#system.size);
  }

  #coefficientColumns(): Float64Array {
    const { count } = this.#design.fixed;
    const units = new Float64Array(this.#system.size * count);
    for (let k = 0; k < count; k++) units[(this.#system.size - count + k) * count + k] = 1;
    return this.#solved(units);
  }

  coefficientCovariance(): Float64Array {
    return this.#refined?.covariance ?? this.#coefficientsOf(this.#coefficientColumns());
  }

  #draw(count: number, random: Random): Float64Array {
    const states = new Float64Array(this.#system.size * count);
    random.normalInto(states);
    sampleInto(states, this.#factor, count);
    return states;
  }

  fluctuations(count: number, random: Random): Fluctuations {
    const states = this.#draw(count, random);
    const rows = this.mean(states);
    this.#predicted().rows.addResidualDrawsInto(rows, random);
    return { rows, coefficients: this.#coefficientsOf(states) };
  }

  unknownFluctuations(count: number, random: Random): Unknowns {
    const states = this.#draw(count, random);
    return { components: this.atNodes(states), coefficients: this.#coefficientsOf(states) };
  }

  covarianceWith(rows: Int32Array): Float64Array {
    return this.covarianceTimes(unitColumns(this.#design, rows));
  }

  covarianceTimes(block: Float64Array): Float64Array {
    const { rows, loadings } = this.#predicted();
    const projection = loadings === this.#system.loadings ? this.#system.projection : transpose(loadings);
    const out = this.mean(this.#solved(transposeTimes(projection, this.#system.rowOrder.sort(block))));
    rows.addResidualProductInto(out, block);
    return out;
  }
}
