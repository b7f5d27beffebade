/**
 * The algorithms do not call kernels one by one: they record their calls once, as a program, and a backend
 * replays it. A factorization then crosses into native code once, and its threads need no JavaScript.
 * The kernels-native package mirrors this format in `src/call.h`.
 */

/** A call is this many integers: kernel, flags, rows, columns, inner, three views, map, extra. */
export const CALL_LENGTH = 16;

/** What each kernel computes is stated on the `Recorder` method of the same name. */
export const Kernel = {
  clear: 0,
  multiply: 1,
  factor: 2,
  solve: 3,
  transpose: 4,
  extendAdd: 5,
  extract: 6,
  gatherRows: 7,
  scatterRows: 8,
  copyEntries: 9,
} as const;

export const TRANSPOSE_LEFT = 1;
export const TRANSPOSE_RIGHT = 2;
export const ACCUMULATE = 4;
export const NEGATE = 8;
export const UPPER = 16;
export const UNIT_DIAGONAL = 32;

/** The arrays that a view can lie in. `lane` is the running thread's own stretch of `work`. */
export const Slot = { factor: 0, work: 1, data: 2, lane: 3 } as const;

/** A row-major matrix inside a slot: entry (i, j) is at `offset + i * stride + j`. */
export interface View {
  readonly slot: number;
  readonly offset: number;
  readonly stride: number;
}

/** The part of `view` that starts at (row, column). */
export function corner(view: View, row: number, column: number): View {
  return { slot: view.slot, offset: view.offset + row * view.stride + column, stride: view.stride };
}

export interface Program {
  readonly calls: Int32Array;
  /**
   * Two integers a task: the call at which it ends, and how many of the first tasks must finish before it
   * starts. Running the calls in order is always valid.
   */
  readonly tasks: Int32Array;
  /** The integers that the calls' maps point into. */
  readonly indices: Int32Array;
  /** The most threads that may run it. Lane t starts at `laneStart + t * laneLength` of `work`. */
  readonly lanes: number;
  readonly laneStart: number;
  readonly laneLength: number;
  /** Multiplies the product of every `multiply` call. */
  readonly scale: number;
}
