import { checkpoint, type Random, type RunOptions } from "@graph-matern/core";
import {
  addFieldGradientInto,
  addScaledInto,
  dot,
  scaleRowsInto,
  transposeTimes,
  zeroAdjoint,
} from "@graph-matern/matern-prior/internal";
import {
  type CholeskyFactor,
  cholesky,
  logDeterminant,
  multiplyVectorInto,
  refactorInto,
  sampleInto,
  selectedInverseInto,
  solveInto,
} from "@graph-matern/sparse-linalg";
import { type Design, gatherRows } from "../../design.js";
import {
  type Fluctuations,
  type GradientCollector,
  type PreparedField,
  probeVector,
  type Solver,
  solvedSlopes,
  worstRounding,
} from "../solver.js";
import { type CoefficientBlock, refineCoefficients } from "./coefficients.js";
import {
  addAssemblyAdjointInto,
  addLogDeterminantAdjointInto,
  assembleInto,
  type MarkovTerms,
  precisionTimesInto,
  termsLogDeterminant,
} from "./markov-terms.js";
import { MatrixPowers } from "./powers.js";
import { addRowProductsInto, createSystem, rowQuadratics, type System } from "./system.js";

/** What lasts while the degrees and the numbers of terms stay the same. */
interface Workspace {
  readonly key: string;
  readonly system: System;
  /** Q̃, and after it Q̃⁻¹, on the system's pattern. The system's own values are Q. */
  readonly entries: Float64Array;
  factor?: CholeskyFactor;
}

/** Factors the sparse posterior precision. A state is x itself. */
export class PrecisionSolver implements Solver {
  readonly name = "precision";
  readonly #design: Design;
  readonly #run: RunOptions;
  readonly #powers: MatrixPowers[] = [];
  #workspace!: Workspace;
  #terms: readonly (MarkovTerms & PreparedField)[] = [];
  #priorLogDeterminant = 0;
  #curvature: Float64Array = new Float64Array(0);
  #inverted = false;
  #isDelicate = false;
  #refined: CoefficientBlock | undefined;

  constructor(design: Design, run: RunOptions) {
    this.#design = design;
    this.#run = run;
  }

  get #system(): System {
    return this.#workspace.system;
  }

  get #factor(): CholeskyFactor {
    return this.#workspace.factor as CholeskyFactor;
  }

  setPrior(fields: readonly PreparedField[]): void {
    const matrices = fields.map(({ state, rational }, f) => {
      this.#powers[f] ??= new MatrixPowers(state);
      const powers = this.#powers[f];
      powers.update(state, rational.power + 1);
      return { top: powers.power(rational.power + 1), below: powers.power(rational.power) };
    });
    const key = fields.map(({ rational }) => `${rational.power}×${rational.shifts.length}`).join();
    if (key !== this.#workspace?.key) {
      checkpoint(this.#run, "Ordering the nodes", 0);
      const shapes = fields.map(({ state, rational }, f) => ({
        laplacian: state.field.spec.laplacian,
        pattern: matrices[f].top,
        readers: this.#design.readers[f],
        copies: rational.shifts.length,
      }));
      const system = createSystem(shapes, this.#design, this.#run);
      this.#workspace = { key, system, entries: new Float64Array(system.matrix.values.length) };
    }
    this.#terms = fields.map((field, f) => ({ ...field, ...matrices[f], offset: this.#system.offsets[f] }));
    for (const terms of this.#terms) assembleInto(this.#system.matrix, terms);
    this.#isDelicate = this.#design.fixed.count > 0 && worstRounding(fields) > 1e-8;
    this.#priorLogDeterminant = fields.reduce((sum, field) => sum + termsLogDeterminant(field), 0);
  }

  zeroState(): Float64Array {
    return new Float64Array(this.#system.size);
  }

  mean(states: Float64Array): Float64Array {
    return transposeTimes(this.#system.readers, states);
  }

  atNodes(state: Float64Array): Float64Array[] {
    return this.#terms.map(({ offset, rational, state: { field } }) => {
      const out = new Float64Array(field.size);
      for (let t = 0; t < rational.shifts.length; t++)
        addScaledInto(out, state.subarray(offset + t * field.size), 1);
      return out;
    });
  }

  predictor(states: Float64Array): Float64Array {
    return gatherRows(this.mean(states), states.length / this.#system.size, this.#design.observedRows);
  }

  /** Aᵀ·block, for a block with an entry for each of `rows`. */
  #collect(block: Float64Array, rows = this.#design.observedRows): Float64Array {
    const { columnStart, rowIndex, values } = this.#system.readers;
    const count = block.length / rows.length;
    const out = new Float64Array(this.#system.size * count);
    for (let j = 0; j < rows.length; j++) {
      for (let p = columnStart[rows[j]]; p < columnStart[rows[j] + 1]; p++) {
        for (let k = 0; k < count; k++) out[rowIndex[p] * count + k] += values[p] * block[j * count + k];
      }
    }
    return out;
  }

  #priorTimes(state: Float64Array): Float64Array {
    const out = this.zeroState();
    for (const terms of this.#terms) precisionTimesInto(out, terms, state);
    return out;
  }

  #solved(block: Float64Array): Float64Array {
    if (block.length > 0) solveInto(block, this.#factor, block.length / this.#system.size);
    return block;
  }

  penalty(state: Float64Array): number {
    return dot(state, this.#priorTimes(state));
  }

  predictorSlopes(alpha: Float64Array, count: number): Float64Array {
    return solvedSlopes(this.#design, this.#terms, alpha, count);
  }

  condition(curvature: Float64Array): number {
    const { system, entries, factor } = this.#workspace;
    this.#curvature = curvature;
    this.#inverted = false;
    entries.set(system.matrix.values);
    addRowProductsInto(entries, system, this.#design.observedRows, curvature);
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
      const [prior, weighted] = [this.#priorTimes(state), predictors[k].slice()];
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
    addScaledInto(residual, this.#priorTimes(state), -1);
    return this.#solved(residual);
  }

  /** One solve brings out the weak directions that the rows see; the next shows the factor's error along them. */
  roundingError(): number {
    const weak = this.zeroState();
    multiplyVectorInto(weak, this.#system.readers, probeVector(this.#design.rows));
    const seen = this.mean(this.#solved(weak));
    const slope = gatherRows(seen, 1, this.#design.observedRows);
    scaleRowsInto(slope, this.#curvature);
    const product = this.#collect(slope);
    addScaledInto(product, this.#priorTimes(weak), 1);
    const error = this.mean(this.#solved(product));
    addScaledInto(error, seen, -1);
    // The coefficients' refinement holds up to an error of about a quarter.
    const unrefined = Math.abs(this.#refined?.logCorrection ?? 0);
    return Math.max(Math.sqrt(dot(error, error) / dot(seen, seen)) || 0, unrefined > 0.25 ? unrefined : 0);
  }

  project(block: Float64Array): Float64Array {
    const out = block.slice();
    scaleRowsInto(out, this.#curvature);
    const smoothed = this.predictor(this.#solved(this.#collect(out)));
    scaleRowsInto(smoothed, this.#curvature);
    addScaledInto(out, smoothed, -1);
    return out;
  }

  #inverse(): Float64Array {
    if (!this.#inverted) selectedInverseInto(this.#workspace.entries, this.#factor);
    this.#inverted = true;
    return this.#workspace.entries;
  }

  sdError(): number {
    return 0;
  }

  variances(): Float64Array {
    return rowQuadratics(this.#system, this.#inverse());
  }

  observedVariances(): Float64Array {
    return gatherRows(this.variances(), 1, this.#design.observedRows);
  }

  collectGradient(): GradientCollector {
    const adjoints = this.#terms.map(({ state, rational }, f) => {
      const field = zeroAdjoint(state, rational);
      const powers = this.#powers[f].zeroAdjoints(rational.power + 1, field.operator);
      return { field, powers, top: powers[rational.power + 1], below: powers[rational.power] };
    });
    let responses = 0;
    return {
      add: (mode, drift = this.zeroState()) => {
        const inverse = { ...this.#system.matrix, values: this.#inverse() };
        this.#terms.forEach((terms, f) => {
          addAssemblyAdjointInto(adjoints[f], terms, { inverse, mode, drift });
        });
        responses++;
      },
      finishInto: (gradient) => {
        this.#terms.forEach((terms, f) => {
          this.#powers[f].pullBackInto(gradient, adjoints[f].powers, terms.state);
          addLogDeterminantAdjointInto(adjoints[f].field, terms, responses / 2);
          addFieldGradientInto(gradient, terms.state, adjoints[f].field, terms.slopes);
        });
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

  fluctuations(count: number, random: Random): Fluctuations {
    const states = new Float64Array(this.#system.size * count);
    random.normalInto(states);
    sampleInto(states, this.#factor, count);
    return { rows: this.mean(states), coefficients: this.#coefficientsOf(states) };
  }

  covarianceWith(rows: Int32Array): Float64Array {
    const units = new Float64Array(rows.length ** 2);
    for (let k = 0; k < rows.length; k++) units[k * rows.length + k] = 1;
    return this.mean(this.#solved(this.#collect(units, rows)));
  }
}
