import { allocateIndices } from "./memory.js";
import { CALL_LENGTH, Kernel, type Program, type View } from "./program.js";

export interface Shape {
  readonly rows: number;
  readonly columns: number;
  readonly flags?: number;
}

export interface ProductShape extends Shape {
  readonly inner: number;
}

export interface MappedShape extends Shape {
  /** Where the map starts in the program's indices. */
  readonly map: number;
  readonly shift?: number;
}

/** Below this many flops, a task is not worth handing to another thread. */
const TASK_FLOPS = 600_000;
const TASKS_PER_THREAD = 4;
/** Moving a number through memory takes about as long as this many flops of a matrix product. */
export const MOVE_FLOPS = 25;
const NO_INDICES = new Int32Array(0);

/** Writes down kernel calls, and which of them may run side by side. */
export class Recorder {
  private calls: Int32Array;
  private count = 0;
  private readonly tasks: number[] = [];
  private inTask = false;

  /** Room for calls that never come is not touched, so it costs less than growing would. */
  constructor(
    readonly threads: number,
    expectedCalls = 4,
  ) {
    this.calls = allocateIndices(CALL_LENGTH * Math.max(1, expectedCalls));
  }

  /** target = 0; with UNIT_DIAGONAL the identity; with UPPER, entries below the diagonal may be left. */
  clear(target: View, shape: Shape): void {
    this.add(Kernel.clear, shape, target, target);
  }

  /**
   * target = left · right, varied by TRANSPOSE_LEFT, TRANSPOSE_RIGHT, NEGATE and ACCUMULATE. With UPPER,
   * entries of the target below its diagonal are left undefined.
   */
  multiply(target: View, left: View, right: View, shape: ProductShape): void {
    const at = this.add(Kernel.multiply, shape, target, left);
    this.calls[at + 4] = shape.inner;
    this.setView(at + 11, right);
  }

  /** Replaces the upper triangle by U, where UᵀU is the matrix. Pivot i has the label `label + i`. */
  factor(target: View, size: number, label: number): void {
    const at = this.add(Kernel.factor, { rows: size, columns: size }, target, target);
    this.calls[at + 15] = label;
  }

  /** target = T⁻¹ · target. T is `triangle`, or its transpose (TRANSPOSE_LEFT); it is lower unless UPPER. */
  solve(target: View, triangle: View, shape: Shape): void {
    this.add(Kernel.solve, shape, target, triangle);
  }

  /** target(j, i) = source(i, j), over the source's shape; with UPPER only for j > i, which works in place. */
  transpose(target: View, source: View, shape: Shape): void {
    this.add(Kernel.transpose, shape, target, source);
  }

  /** target(map[i] − shift, map[j] − shift) += source(i, j) for j ≥ i. The map ascends. */
  extendAdd(target: View, source: View, shape: MappedShape): void {
    this.addMapped(Kernel.extendAdd, shape, target, source);
  }

  /** target(i, j) = source(map[i + shift], map[j]). The map ascends. */
  extract(target: View, source: View, shape: MappedShape): void {
    this.addMapped(Kernel.extract, shape, target, source);
  }

  /** Row i of target = row map[i] of source. */
  gatherRows(target: View, source: View, shape: MappedShape): void {
    this.addMapped(Kernel.gatherRows, shape, target, source);
  }

  /** Row map[i] of target = row i of source; with ACCUMULATE, +=. */
  scatterRows(target: View, source: View, shape: MappedShape): void {
    this.addMapped(Kernel.scatterRows, shape, target, source);
  }

  /** target[to[p]] = source[from[p]] for p < count, where `to` and `from` are maps. */
  copyEntries(target: View, source: View, maps: { count: number; to: number; from: number }): void {
    const shape = { rows: maps.count, columns: 1, map: maps.to, shift: maps.from };
    this.addMapped(Kernel.copyEntries, shape, target, source);
  }

  /** Records `count` tasks that neither read nor write what another of them writes. */
  sideBySide(count: number, record: (task: number) => void): void {
    if (this.inTask || this.threads === 1 || count < 2) {
      for (let task = 0; task < count; task++) record(task);
      return;
    }
    this.endTask(this.tasks.length / 2);
    const earlier = this.tasks.length / 2;
    this.inTask = true;
    for (let task = 0; task < count; task++) {
      record(task);
      this.endTask(earlier);
    }
    this.inTask = false;
  }

  /** The length, a multiple of `grain`, of the pieces into which a range that costs `flops` is best cut. */
  pieceLength(length: number, flops: number, grain: number): number {
    const most = this.inTask || this.threads === 1 ? 1 : this.threads * TASKS_PER_THREAD;
    const pieces = Math.max(1, Math.min(most, Math.floor(flops / TASK_FLOPS)));
    return Math.max(1, Math.ceil(length / pieces / grain)) * grain;
  }

  /** Records independent work on the pieces of a range. */
  split(length: number, flops: number, grain: number, record: (first: number, count: number) => void): void {
    const piece = this.pieceLength(length, flops, grain);
    if (piece < length) {
      this.sideBySide(Math.ceil(length / piece), (task) =>
        record(task * piece, Math.min(piece, length - task * piece)),
      );
    } else if (length > 0) {
      record(0, length);
    }
  }

  finish({ indices = NO_INDICES, laneStart = 0, laneLength = 0, scale = 1 }: Partial<Program> = {}): Program {
    this.endTask(this.tasks.length / 2);
    const calls = this.calls.subarray(0, this.count * CALL_LENGTH);
    return {
      calls,
      tasks: Int32Array.from(this.tasks),
      indices,
      lanes: this.threads,
      laneStart,
      laneLength,
      scale,
    };
  }

  private endTask(earlier: number): void {
    if (this.count > (this.tasks.at(-2) ?? 0)) this.tasks.push(this.count, earlier);
  }

  private addMapped(kernel: number, shape: MappedShape, target: View, source: View): void {
    const at = this.add(kernel, shape, target, source);
    this.calls[at + 14] = shape.map;
    this.calls[at + 15] = shape.shift ?? 0;
  }

  /** Returns where the call was written. One with nothing to do is overwritten by the next. */
  private add(kernel: number, { rows, columns, flags = 0 }: Shape, target: View, left: View): number {
    const at = this.count * CALL_LENGTH;
    if (at === this.calls.length) {
      const grown = allocateIndices(2 * at);
      grown.set(this.calls);
      this.calls = grown;
    }
    const { calls } = this;
    calls[at] = kernel;
    calls[at + 1] = flags;
    calls[at + 2] = rows;
    calls[at + 3] = columns;
    this.setView(at + 5, target);
    this.setView(at + 8, left);
    if (rows > 0 && columns > 0) this.count++;
    return at;
  }

  private setView(at: number, view: View): void {
    this.calls[at] = view.slot;
    this.calls[at + 1] = view.offset;
    this.calls[at + 2] = view.stride;
  }
}
