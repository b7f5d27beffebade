import { requireInteger, requireLength } from "@graph-matern/core";
import { kernels } from "../kernels/backend.js";
import { NO_VALUES } from "../kernels/portable/call.js";
import {
  ACCUMULATE,
  corner,
  type Program,
  Slot,
  TRANSPOSE_LEFT,
  TRANSPOSE_RIGHT,
  UPPER,
  type View,
} from "../kernels/program.js";
import { MOVE_FLOPS, Recorder } from "../kernels/recorder.js";
import { requireIndexable } from "../matrix/csc.js";
import { requireApart } from "../matrix/multiply.js";
import {
  recordBackward,
  recordElimination,
  recordForward,
  recordInversion,
  recordProduct,
  type Trapezoid,
} from "./blocked.js";
import { NotPositiveDefiniteError } from "./errors.js";

// Every matrix here is row-major.

export interface DenseProduct {
  /** Of the result. */
  readonly rows: number;
  readonly columns: number;
  /** The length of the sums. */
  readonly inner: number;
  /** The first operand is stored as inner × rows. */
  readonly transposeA?: boolean;
  /** The second operand is stored as columns × inner. */
  readonly transposeB?: boolean;
  readonly scale?: number;
  /** Add to the output instead of overwriting it. */
  readonly accumulate?: boolean;
}

const REMEMBERED_PROGRAMS = 64;
const programs = new Map<string, Program>();

/** Samplers and optimizers repeat a few shapes, and recording would cost more than their small products. */
function programFor(shape: string, record: (recorder: Recorder) => void): Program {
  const { threads } = kernels();
  const key = `${shape} ${threads}`;
  let program = programs.get(key);
  if (!program) {
    const recorder = new Recorder(threads);
    record(recorder);
    program = recorder.finish();
    if (programs.size === REMEMBERED_PROGRAMS) programs.clear();
    programs.set(key, program);
  }
  return program;
}

function requireShape(name: string, matrix: Float64Array, rows: number, columns: number): void {
  requireLength(
    name,
    matrix,
    requireIndexable(name, requireInteger("A size", rows) * requireInteger("A size", columns)),
  );
}

const whole = (slot: number, stride: number): View => ({ slot, offset: 0, stride });
const square = (size: number, stored: number): Trapezoid => ({
  view: whole(Slot.factor, size),
  pivots: size,
  size,
  stored,
});

/** out = scale · A B. */
export function denseMultiplyInto(
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  product: DenseProduct,
): void {
  const { rows, columns, inner, transposeA, transposeB, accumulate, scale = 1 } = product;
  requireShape("The output", out, rows, columns);
  requireShape("The first matrix", a, rows, inner);
  requireShape("The second matrix", b, inner, columns);
  requireApart(out, a);
  requireApart(out, b);
  if (inner === 0) {
    if (!accumulate) out.fill(0);
    return;
  }
  const flags =
    (transposeA ? TRANSPOSE_LEFT : 0) | (transposeB ? TRANSPOSE_RIGHT : 0) | (accumulate ? ACCUMULATE : 0);
  const program = programFor(`multiply ${rows} ${columns} ${inner} ${flags}`, (recorder) => {
    const left = whole(Slot.factor, transposeA ? rows : inner);
    const right = whole(Slot.work, transposeB ? inner : columns);
    recordProduct(recorder, whole(Slot.data, columns), left, right, { rows, columns, inner, flags });
  });
  kernels().run(scale === 1 ? program : { ...program, scale }, a, b, out);
}

/** Rows that are transposed together, so that both sides are moved in whole cache lines. */
const BAND = 32;

/** The kernels factor an upper triangle, so the lower one is copied up first, and the result moved down. */
function recordLowerFactorization(recorder: Recorder, size: number): void {
  const at = (row: number, column: number): View => corner(whole(Slot.factor, size), row, column);
  const inBands = (record: (top: number, rows: number) => void): void =>
    recorder.split(size, MOVE_FLOPS * size * size, BAND, (first, count) => {
      for (let top = first; top < first + count; top += BAND) record(top, Math.min(BAND, size - top));
    });
  inBands((top, rows) => {
    const end = top + rows;
    for (let i = top; i < end; i++) recorder.transpose(at(top, i), at(i, top), { rows: 1, columns: i - top });
    recorder.transpose(at(top, end), at(end, top), { rows: size - end, columns: rows });
  });
  recordElimination(recorder, square(size, 0), 0);
  inBands((top, rows) => {
    recorder.transpose(at(top, top), at(top, top), { rows, columns: rows, flags: UPPER });
    recorder.transpose(at(top + rows, top), at(top, top + rows), { rows, columns: size - top - rows });
    for (let i = top; i < top + rows; i++) recorder.clear(at(i, i + 1), { rows: 1, columns: size - i - 1 });
  });
}

/**
 * Reads the lower triangle of a positive definite A and replaces the matrix by L, with zeros above the
 * diagonal, where A = L Lᵀ. Returns log det A.
 */
export function denseCholeskyInto(matrix: Float64Array, size: number): number {
  requireShape("The matrix", matrix, size, size);
  const program = programFor(`factor ${size}`, (recorder) => recordLowerFactorization(recorder, size));
  const node = kernels().run(program, matrix, NO_VALUES, NO_VALUES);
  if (node >= 0) throw new NotPositiveDefiniteError({ node, pivot: matrix[node * size + node] });
  let sum = 0;
  for (let i = 0; i < size; i++) sum += Math.log(matrix[i * size + i]);
  return 2 * sum;
}

/** block ← A⁻¹ block, for a block of size × count and the result of `denseCholeskyInto`. */
export function denseSolveInto(block: Float64Array, factor: Float64Array, size: number, count = 1): void {
  requireShape("The factor", factor, size, size);
  requireShape("The block", block, size, count);
  requireApart(block, factor);
  const program = programFor(`solve ${size} ${count}`, (recorder) => {
    recordForward(recorder, whole(Slot.data, count), square(size, TRANSPOSE_LEFT), count);
    recordBackward(recorder, whole(Slot.data, count), square(size, TRANSPOSE_LEFT), count);
  });
  kernels().run(program, factor, NO_VALUES, block);
}

/** out = A⁻¹, both triangles, from the result of `denseCholeskyInto`. */
export function denseInverseInto(out: Float64Array, factor: Float64Array, size: number): void {
  requireShape("The factor", factor, size, size);
  requireShape("The output", out, size, size);
  requireApart(out, factor);
  const program = programFor(`invert ${size}`, (recorder) => {
    recordInversion(recorder, whole(Slot.data, size), square(size, TRANSPOSE_LEFT));
  });
  kernels().run(program, factor, NO_VALUES, out);
}
