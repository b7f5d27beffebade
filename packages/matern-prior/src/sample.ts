import { checkpoint, createRandom, InputError, requireInteger } from "@graph-matern/core";
import {
  availableMemory,
  denseMultiplyInto,
  lowestEigenpairs,
  symmetricEigen,
  transpose,
} from "@graph-matern/sparse-linalg";
import { colorNoise } from "./field/measure.js";
import type { FieldState } from "./field/state.js";
import { scaleRowsInto } from "./field/tangent.js";
import { isWhole } from "./power/rational.js";
import { isWorthFactoring, Resolvent } from "./power/resolvent.js";
import type { Prior } from "./prior.js";
import { type PriorOptions, realize, transposeTimes } from "./realize.js";

export type SamplingMethod = "auto" | "cholesky" | "rational" | "chebyshev" | "karhunen-loeve";

export interface SampleOptions extends PriorOptions {
  readonly draws: number;
  readonly seed?: number;
  /**
   * `cholesky` is exact and needs a whole smoothness. `rational` (shifted factors, within 1e-7) and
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
const BLOCK_ENTRIES = 2 ** 22;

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

/** Refuses at once a number of draws that cannot be held. */
export function allocateDraws(rows: number, draws: number): Float64Array {
  const entries = rows * requireInteger("The number of draws", draws, 1);
  if (entries >= 2 ** 31 || 8 * entries > availableMemory()) {
    const gigabytes = ((8 * entries) / 1e9).toFixed(1);
    throw new InputError("too-large", `${draws} draws of ${rows} values need ${gigabytes} GB in one array.`, {
      remedy: "Ask for fewer draws.",
    });
  }
  return new Float64Array(entries);
}

/** Draws from the prior, nodes × draws, row-major. */
export function samplePrior(prior: Prior, options: SampleOptions): Float64Array {
  const { draws, seed = 0 } = options;
  const out = allocateDraws(prior.size, draws);
  realize(prior, options).forEach((state, index) => {
    const random = createRandom(seed, index);
    const { inputs, apply } = coloring(state, options);
    const { projection } = state.field.spec;
    const toSites = projection && transpose(projection);
    const width = Math.max(1, Math.floor(BLOCK_ENTRIES / state.field.size));
    for (let first = 0; first < draws; first += width) {
      checkpoint(options, "Sampling", first, draws);
      const count = Math.min(width, draws - first);
      const noise = new Float64Array(inputs * count);
      random.normalInto(noise);
      const block = transposeTimes(toSites, apply(noise));
      for (let i = 0; i < prior.size; i++) {
        for (let k = 0; k < count; k++) out[i * draws + first + k] += block[i * count + k];
      }
    }
  });
  return out;
}
