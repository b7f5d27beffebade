import { operatorAnalysis } from "@graph-matern/matern-prior/internal";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Design } from "../design.js";
import { momentDegree } from "./observation/moment-source.js";
import type { PreparedField } from "./solver.js";

/**
 * The predicted price of one evaluation of the evidence and its gradient. Seconds are nominal: the rates are
 * constants, so that the choice of solver is the same on every machine.
 */
export interface Cost {
  readonly seconds: number;
  readonly bytes: number;
}

// Operations a second.
const DENSE = 4e10;
const SOLVE = 1.5e10;
const SPARSE = 3e9;
const SCALAR = 4e8;

/** Work done once is shared among about this many evaluations. */
const EVALUATIONS = 10;
const EXACT_VARIANCE_SECONDS = 60;

const total = (fields: readonly PreparedField[], of: (field: PreparedField) => number): number =>
  fields.reduce((sum, field) => sum + of(field), 0);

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

const varianceSeconds = (fields: readonly PreparedField[], design: Design): number =>
  design.rows * total(fields, applySeconds);

/** Whether the observation solver can afford solves for every row. */
export function hasExactVariances(fields: readonly PreparedField[], design: Design): boolean {
  return varianceSeconds(fields, design) < EXACT_VARIANCE_SECONDS;
}

export function precisionCost(fields: readonly PreparedField[], conditionings: number): Cost {
  if (fields.some(({ resolvent }) => !resolvent.direct)) {
    return { seconds: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };
  }
  // A separator of Bᵈ is about d times as thick as one of B, and the terms of all fields share it.
  let [frontSize, factorRoot, entries, products] = [0, 0, 0, 0];
  for (const { state, rational } of fields) {
    const { size, spec } = state.field;
    const { flops, nonzeros } = operatorAnalysis(spec.laplacian);
    const degree = rational.power + 1;
    const ball = ballSize(state.operator, degree);
    const terms = rational.shifts.length;
    frontSize += terms * Math.cbrt(Math.min(size ** 3 / 3, Math.max(flops * degree ** 3, size * ball ** 2)));
    factorRoot += terms * Math.sqrt(Math.min(size ** 2 / 2, Math.max(nonzeros * degree ** 1.7, size * ball)));
    entries += size * ball * (1 + terms / 2);
    products += (degree - 1) * state.operator.values.length * ballSize(state.operator, degree - 1);
  }
  return {
    seconds:
      (2 + conditionings) * (frontSize ** 3 / DENSE + (0.7 * factorRoot ** 2) / SCALAR) +
      (4 * entries + 2 * products) / SCALAR +
      3 * total(fields, factorSeconds),
    bytes: 10 * factorRoot ** 2 + 28 * entries,
  };
}

/** What both forms of the observation solver pay for dense algebra and for the final variances. */
function krigingCost(fields: readonly PreparedField[], design: Design, conditionings: number): Cost {
  const size = design.observedRows.length;
  // Variances that could only be estimated count against this solver.
  const variances = Math.min(varianceSeconds(fields, design), 10 * EXACT_VARIANCE_SECONDS);
  return {
    seconds:
      ((2 + conditionings) / 3) * (size ** 3 / DENSE + (8 * size ** 2) / SCALAR) +
      (variances + (2 * design.rows * size ** 2) / DENSE) / EVALUATIONS,
    bytes: size * design.rows >= 2 ** 31 ? Number.POSITIVE_INFINITY : 8 * size * (5 * size + design.rows),
  };
}

export function solvedCost(fields: readonly PreparedField[], design: Design, conditionings: number): Cost {
  const { seconds, bytes } = krigingCost(fields, design, conditionings);
  const perObservation = total(fields, (field) => {
    const solves = field.rational.power + field.rational.shifts.length;
    return 2.5 * applySeconds(field) + (2 * solves * field.state.operator.values.length) / SPARSE;
  });
  return {
    seconds: seconds + design.observedRows.length * perObservation + total(fields, factorSeconds),
    bytes,
  };
}

export function momentCost(fields: readonly PreparedField[], design: Design, conditionings: number): Cost {
  const size = design.observedRows.length;
  const { seconds, bytes } = krigingCost(fields, design, conditionings);
  if (fields.some(({ state }) => !state.field.stationary))
    return { seconds: Number.POSITIVE_INFINITY, bytes };
  const own = total(fields, ({ state }) => {
    const degree = momentDegree(state);
    const pass = degree * size * ((2 * state.operator.values.length) / SPARSE + state.field.size / SCALAR);
    return (2 * pass) / EVALUATIONS + (2 * degree * (size ** 2 + degree)) / SCALAR;
  });
  const stored = total(
    fields,
    ({ state }) => 8 * size * (2 * size * momentDegree(state) + 4 * state.field.size),
  );
  return { seconds: seconds + own, bytes: bytes + stored };
}
