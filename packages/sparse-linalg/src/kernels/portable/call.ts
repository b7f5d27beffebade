/** Entry (i, j) is `data[offset + i * rowStep + j * columnStep]`, so a transpose only swaps the steps. */
export interface Operand {
  data: Float64Array;
  offset: number;
  rowStep: number;
  columnStep: number;
}

/** A decoded kernel call. One object is filled again and again, so that replaying allocates nothing. */
export interface Call {
  flags: number;
  rows: number;
  columns: number;
  inner: number;
  scale: number;
  /** Its column step is always 1. */
  readonly target: Operand;
  readonly left: Operand;
  readonly right: Operand;
  indices: Int32Array;
  map: number;
  extra: number;
}

export const NO_VALUES = new Float64Array(0);
const NO_INDICES = new Int32Array(0);

const createOperand = (): Operand => ({ data: NO_VALUES, offset: 0, rowStep: 0, columnStep: 1 });

export function createCall(): Call {
  const target = createOperand();
  const left = createOperand();
  const right = createOperand();
  return {
    flags: 0,
    rows: 0,
    columns: 0,
    inner: 0,
    scale: 1,
    target,
    left,
    right,
    indices: NO_INDICES,
    map: 0,
    extra: 0,
  };
}

/** Lets go of the caller's arrays, which may be large. */
export function releaseCall(call: Call): void {
  call.target.data = NO_VALUES;
  call.left.data = NO_VALUES;
  call.right.data = NO_VALUES;
  call.indices = NO_INDICES;
}

/** Makes `out` the part of `source` that starts at (row, column). */
export function pointAt(out: Operand, source: Operand, row: number, column: number): void {
  out.data = source.data;
  out.offset = source.offset + row * source.rowStep + column * source.columnStep;
  out.rowStep = source.rowStep;
  out.columnStep = source.columnStep;
}

export function transposeOperand(operand: Operand): void {
  const { rowStep } = operand;
  operand.rowStep = operand.columnStep;
  operand.columnStep = rowStep;
}
