import {
  type ComponentCosts,
  type Cost,
  OPERATIONS_PER_SECOND,
  type PrecisionCosts,
} from "@graph-matern/components";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";
import { operatorAnalysis } from "../power/resolvent.js";
import { momentDegree } from "./moments.js";
import type { PreparedField } from "./plan.js";

const { dense: DENSE, solve: SOLVE, sparse: SPARSE, scalar: SCALAR } = OPERATIONS_PER_SECOND;

/** The moments are found once, and shared among about this many evaluations. */
const EVALUATIONS = 10;

const ballSizes = new WeakMap<Int32Array, number[]>();

/** The mean number of nodes within `radius` edges, from a few nodes: the length of a column of B^radius. */
function ballSize({ columns, columnStart, rowIndex }: CscMatrix, radius: number): number {
  const known = ballSizes.get(rowIndex) ?? [];
  ballSizes.set(rowIndex, known);
  if (known[radius] !== undefined) return known[radius];
  const samples = Math.min(columns, 16);
  const seenFrom = new Int32Array(columns).fill(-1);
  let sum = 0;
  for (let k = 0; k < samples; k++) {
    const ball = [Math.floor((k * columns) / samples)];
    seenFrom[ball[0]] = k;
    for (let step = 0, done = 0; step < radius; step++) {
      for (const end = ball.length; done < end; done++) {
        for (let p = columnStart[ball[done]]; p < columnStart[ball[done] + 1]; p++) {
          if (seenFrom[rowIndex[p]] !== k) ball.push(rowIndex[p]);
          seenFrom[rowIndex[p]] = k;
        }
      }
    }
    sum += ball.length;
  }
  known[radius] = sum / samples;
  return known[radius];
}

/** Of applying B⁻ˢ to one vector. */
function applySeconds({ state, rational, resolvent }: PreparedField): number {
  const { size, spec } = state.field;
  const solves = rational.power + rational.shifts.length;
  if (resolvent.direct)
    return solves * ((4 * operatorAnalysis(spec.laplacian).nonzeros) / SOLVE + size / SCALAR);
  const iterations = Math.min(300, 12 * Math.sqrt(state.upper / state.lower));
  return solves * iterations * ((2 * state.operator.values.length) / SPARSE + (3 * size) / SCALAR);
}

function factorSeconds({ state, rational, resolvent }: PreparedField): number {
  const { flops, nonzeros } = operatorAnalysis(state.field.spec.laplacian);
  return resolvent.direct ? rational.shifts.length * (flops / DENSE + nonzeros / SCALAR) : 0;
}

function precisionCosts(field: PreparedField): PrecisionCosts | undefined {
  const { state, rational, resolvent } = field;
  if (!resolvent.direct) return undefined;
  const { size, spec } = state.field;
  const { flops, nonzeros } = operatorAnalysis(spec.laplacian);
  const degree = rational.power + 1;
  const ball = ballSize(state.operator, degree);
  const terms = rational.shifts.length;
  const entries = size * ball * (1 + terms / 2);
  const products = (degree - 1) * state.operator.values.length * ballSize(state.operator, degree - 1);
  // A separator of Bᵈ is about d times as thick as one of B.
  return {
    terms,
    flops: Math.min(size ** 3 / 3, Math.max(flops * degree ** 3, size * ball ** 2)),
    nonzeros: Math.min(size ** 2 / 2, Math.max(nonzeros * degree ** 1.7, size * ball)),
    entries,
    seconds: (4 * entries + 2 * products) / SCALAR + 3 * factorSeconds(field),
  };
}

/** cond(Q) = cond(B)^degree. */
function condition({ state, rational }: PreparedField): number {
  const { typicalDiagonal, kappa } = state.field;
  const largest = state.lower + 2 * typicalDiagonal * kappa.typical;
  return (largest / state.lower) ** rational.power * (largest / (state.lower + rational.shifts[0]));
}

export function fieldCosts(field: PreparedField): ComponentCosts {
  const productSeconds = applySeconds(field);
  const solves = field.rational.power + field.rational.shifts.length;
  const perColumn = 2.5 * productSeconds + (2 * solves * field.state.operator.values.length) / SPARSE;
  return {
    productSeconds,
    varianceSeconds: productSeconds,
    condition: condition(field),
    precision: () => precisionCosts(field),
    dense: (count) => ({ seconds: count * perColumn + factorSeconds(field), bytes: 0 }),
  };
}

export function seriesCost(state: FieldState, count: number): Cost {
  const degree = momentDegree(state);
  const pass = degree * count * ((2 * state.operator.values.length) / SPARSE + state.field.size / SCALAR);
  return {
    seconds: (2 * pass) / EVALUATIONS + (2 * degree * (count ** 2 + degree)) / SCALAR,
    bytes: 8 * count * (2 * count * degree + 4 * state.field.size),
  };
}
