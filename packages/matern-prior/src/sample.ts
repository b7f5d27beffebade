import { allocateDraws, type CompleteState } from "@graph-matern/components";
import {
  checkpoint,
  createRandom,
  InputError,
  logNormal,
  type Random,
  requireInteger,
  requireKnownOptions,
} from "@graph-matern/core";
import {
  columnStrips,
  denseMultiplyInto,
  identity,
  lowestEigenpairs,
  scaleRowsInto,
  symmetricEigen,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import { colorNoise } from "./component/measure.js";
import { bindField, WEAK_SPREAD } from "./field/bind.js";
import { type FieldState, fieldState } from "./field/state.js";
import { isWhole } from "./power/rational.js";
import { isWorthFactoring, Resolvent } from "./power/resolvent.js";
import type { Prior } from "./prior.js";
import { PRIOR_OPTIONS, type PriorOptions, realize } from "./realize.js";

export type SamplingMethod = "auto" | "cholesky" | "rational" | "chebyshev" | "karhunen-loeve";

export interface SampleOptions extends PriorOptions {
  readonly draws: number;
  readonly seed?: number;
  /**
   * For the Matérn fields. `cholesky` is exact and needs a whole smoothness. `rational` (shifted factors, within 1e-7) and
   * `chebyshev` (no factor) take any. `karhunen-loeve` sums over eigenpairs of B.
   */
  readonly method?: SamplingMethod;
  /** Truncates the Karhunen–Loève series. The full series is dense, and limited to 5,000 nodes. */
  readonly modes?: number;
}

/** Turns blocks of `inputs` standard normal numbers a column into draws. */
interface Coloring {
  readonly inputs: number;
  apply(noise: Float64Array): Float64Array;
}

const DENSE_LIMIT = 5000;

function eigenpairs(state: FieldState, count: number, options: SampleOptions): [Float64Array, Float64Array] {
  const { size, spec } = state.field;
  if (count < size) {
    const { onProgress, signal } = options;
    const { coordinates } = spec.laplacian;
    const { values, vectors } = lowestEigenpairs(state.operator, { count, coordinates, onProgress, signal });
    return [values, vectors];
  }
  if (size > DENSE_LIMIT) {
    throw new InputError("too-large", `The full Karhunen–Loève series of ${size} nodes is a dense problem.`, {
      remedy: "Truncate it with modes, or use another method.",
    });
  }
  const { columnStart, rowIndex, values } = state.operator;
  const dense = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) dense[rowIndex[p] * size + j] = values[p];
  }
  const pairs = symmetricEigen(dense, size);
  return [pairs.values, pairs.vectors];
}

function karhunenLoeve(state: FieldState, options: SampleOptions): Coloring {
  const { size } = state.field;
  const inputs = Math.min(size, requireInteger("modes", options.modes ?? size, 1));
  const [values, vectors] = eigenpairs(state, inputs, options);
  const deviations = values.map((value) => Math.max(value, state.lower) ** (-state.smoothness / 2));
  return {
    inputs,
    apply(noise: Float64Array): Float64Array {
      const columns = noise.length / inputs;
      const out = new Float64Array(size * columns);
      scaleRowsInto(noise, deviations);
      denseMultiplyInto(out, vectors, noise, { rows: size, columns, inner: inputs });
      scaleRowsInto(out, state.scale);
      return out;
    },
  };
}

function coloring(state: FieldState, options: SampleOptions): Coloring {
  const { method = options.modes === undefined ? "auto" : "karhunen-loeve" } = options;
  if (method === "karhunen-loeve") return karhunenLoeve(state, options);
  if (!["auto", "cholesky", "rational", "chebyshev"].includes(method)) {
    throw new InputError("invalid-argument", `There is no sampling method "${method}".`, {
      remedy: "Use auto, cholesky, rational, chebyshev or karhunen-loeve.",
    });
  }
  if (options.modes !== undefined) {
    throw new InputError("invalid-argument", "Only the karhunen-loeve method takes a number of modes.");
  }
  if (method === "cholesky" && !isWhole(state.smoothness)) {
    throw new InputError("invalid-argument", `A smoothness of ${state.smoothness} has no sparse precision.`, {
      remedy: "Use the rational or the chebyshev method.",
    });
  }
  const direct =
    method === "auto" ? isWorthFactoring(state.field.spec.laplacian, options) : method !== "chebyshev";
  const resolvent = new Resolvent(direct, options);
  return { inputs: state.field.size, apply: (noise) => colorNoise(state, resolvent, noise) };
}

/** Adds an independent normal number with its row's variance to each entry. */
function addResidualsInto(block: Float64Array, variances: Float64Array, random: Random): void {
  const count = block.length / variances.length;
  for (let at = 0; at < block.length; at++)
    block[at] += Math.sqrt(variances[Math.floor(at / count)]) * random.normal();
}

/** Draws from the prior, nodes × draws, row-major. */
export function samplePrior(prior: Prior, options: SampleOptions): Float64Array {
  requireKnownOptions("samplePrior", options, [...PRIOR_OPTIONS, "draws", "seed", "method", "modes"]);
  const { draws, seed = 0 } = options;
  const out = allocateDraws(prior.size, draws);
  const { sum, point } = realize(prior, options);
  const scale = logNormal(1 / Math.sqrt(sum.parts.length), WEAK_SPREAD);
  const coloringOf = (state: CompleteState, c: number): Coloring => {
    const { component, own } = sum.parts[c];
    const isDefault = options.method === undefined && options.modes === undefined;
    if (isDefault || c >= prior.fields.length) return { inputs: component.size, apply: state.color };
    return coloring(fieldState(bindField(prior.fields[c], "", { ...options, scale }), own(point)), options);
  };
  sum.at(point).forEach((state, c) => {
    const random = createRandom(seed, c);
    const { inputs, apply } = coloringOf(state, c);
    const { size, projection = identity(size) } = sum.parts[c].component;
    const { weights = projection.values, residualVariances } = state.interpolation?.() ?? {};
    const loadings = transpose({ ...projection, values: weights });
    for (const { first, count } of columnStrips(size, draws)) {
      checkpoint(options, "Sampling", first, draws);
      const noise = new Float64Array(inputs * count);
      random.normalInto(noise);
      const block = transposeTimes(loadings, apply(noise));
      for (let i = 0; i < prior.size; i++) {
        for (let k = 0; k < count; k++) out[i * draws + first + k] += block[i * count + k];
      }
    }
    if (residualVariances) addResidualsInto(out, residualVariances, random);
  });
  return out;
}
