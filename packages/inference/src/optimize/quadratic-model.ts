import type { Parameter } from "@graph-matern/components";
import { addScaledInto, dot, symmetricEigen } from "@graph-matern/sparse-linalg";
import { stepLength } from "../hyperprior.js";
import type { EvidenceDerivatives } from "../laplace/derivatives.js";

/** The log posterior of the coordinates near a point: gradientᵀd − ½ dᵀ curvature d. */
export interface QuadraticModel {
  readonly gradient: Float64Array;
  readonly curvature: Float64Array;
}

/** A step that was taken, and the fall of the gradient along it. */
export interface Secant {
  readonly step: Float64Array;
  readonly fall: Float64Array;
  /** The part of the fall that the model's own curvature explained. When given, the present curvature's takes its place. */
  readonly explained?: Float64Array;
}

function times(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  return vector.map((_, i) => dot(matrix.subarray(i * size, (i + 1) * size), vector));
}

export function predictedGain({ gradient, curvature }: QuadraticModel, step: Float64Array): number {
  return dot(gradient, step) - 0.5 * dot(step, times(curvature, step));
}

export function withHyperprior(
  { gradient, information }: EvidenceDerivatives,
  parameters: readonly Parameter[],
  point: Float64Array,
): QuadraticModel {
  const size = point.length;
  const curvature = information.map(
    (value, at) => (value + information[(at % size) * size + Math.floor(at / size)]) / 2,
  );
  parameters.forEach(({ spread }, i) => {
    curvature[i * (size + 1)] += spread ** -2;
  });
  return {
    gradient: gradient.map(
      (value, i) => value - (point[i] - parameters[i].center) / parameters[i].spread ** 2,
    ),
    curvature,
  };
}

/** The secant between two models. `isStructured` has it correct only what their curvatures left unexplained. */
export function secantBetween(
  before: QuadraticModel,
  after: QuadraticModel,
  step: Float64Array,
  isStructured: boolean,
): Secant {
  const fall = before.gradient.map((value, i) => value - after.gradient[i]);
  if (!isStructured) return { step, fall };
  const middle = before.curvature.map((value, at) => (value + after.curvature[at]) / 2);
  return { step, fall, explained: times(middle, step) };
}

function presentFall({ curvature }: QuadraticModel, { step, fall, explained }: Secant): Float64Array {
  return explained ? times(curvature, step).map((value, i) => value + fall[i] - explained[i]) : fall;
}

/** BFGS updates, with Powell's damping to keep the curvature positive definite. */
export function withSecants(model: QuadraticModel, secants: readonly Secant[]): QuadraticModel {
  const curvature = model.curvature.slice();
  for (const secant of secants) {
    const { step } = secant;
    const fall = presentFall(model, secant);
    const expected = times(curvature, step);
    const assumed = dot(step, expected);
    const measured = dot(step, fall);
    if (!(assumed > 0)) continue;
    const share = measured >= 0.2 * assumed ? 1 : (0.8 * assumed) / (assumed - measured);
    const blend = fall.map((value, i) => share * value + (1 - share) * expected[i]);
    const along = dot(step, blend);
    step.forEach((_, i) => {
      const row = curvature.subarray(i * step.length, (i + 1) * step.length);
      addScaledInto(row, blend, blend[i] / along);
      addScaledInto(row, expected, -expected[i] / assumed);
    });
  }
  return { gradient: model.gradient, curvature };
}

export interface StepFinder {
  /** Of the curvature, over the coordinates that no bound holds back. */
  readonly logDeterminant: number;
  /** Newton's step, damped until no coordinate moves more than `radius` strides. */
  within(radius: number): Float64Array;
}

export function stepFinder(
  model: QuadraticModel,
  parameters: readonly Parameter[],
  point: Float64Array,
): StepFinder {
  const { gradient, curvature } = model;
  const free = parameters.flatMap(({ lower, upper }, i) =>
    (gradient[i] < 0 ? point[i] <= lower : point[i] >= upper) ? [] : [i],
  );
  const size = free.length;
  const strides = free.map((i) => parameters[i].stride);
  const scaled = Float64Array.from({ length: size * size }, (_, at) => {
    const row = Math.floor(at / size);
    const column = at % size;
    return curvature[free[row] * point.length + free[column]] * strides[row] * strides[column];
  });
  const { values, vectors } = size > 0 ? symmetricEigen(scaled, size) : { values: scaled, vectors: scaled };
  const positive = values.map((value) => Math.max(Math.abs(value), 1e-6));
  const components = values.map((_, k) =>
    free.reduce((sum, i, row) => sum + vectors[row * size + k] * gradient[i] * strides[row], 0),
  );
  return {
    logDeterminant: positive.reduce((sum, value, k) => sum + Math.log(value / strides[k] ** 2), 0),
    within(radius: number): Float64Array {
      const step = new Float64Array(point.length);
      for (let damping = 0; ; damping = 1.2 * damping + 0.1 * positive[0]) {
        const damped = components.map((value, k) => value / (positive[k] + damping));
        times(vectors, damped).forEach((value, row) => {
          step[free[row]] = value * strides[row];
        });
        if (!(stepLength(parameters, step) > radius)) return step;
      }
    },
  };
}
