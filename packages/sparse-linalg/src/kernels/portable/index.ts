import type { BackendName, Kernels } from "../kernels.js";
import { CALL_LENGTH, Kernel, type Program, Slot, TRANSPOSE_LEFT, TRANSPOSE_RIGHT } from "../program.js";
import { type Call, createCall, NO_VALUES, type Operand, releaseCall, transposeOperand } from "./call.js";
import { clear, copyEntries, extendAdd, extract, gatherRows, scatterRows, transpose } from "./moves.js";
import { multiply } from "./multiply.js";
import { multiplyBlock, sampledProduct } from "./sparse.js";
import type { TileProduct } from "./tiles.js";
import { factor, solve } from "./triangular.js";

const INFALLIBLE: Record<number, (call: Call, tiles: TileProduct) => void> = {
  [Kernel.clear]: clear,
  [Kernel.multiply]: multiply,
  [Kernel.solve]: solve,
  [Kernel.transpose]: transpose,
  [Kernel.extendAdd]: extendAdd,
  [Kernel.extract]: extract,
  [Kernel.gatherRows]: gatherRows,
  [Kernel.scatterRows]: scatterRows,
  [Kernel.copyEntries]: copyEntries,
};

/** The TypeScript twins of the native kernels, on one thread, around a given innermost product. */
export function portableKernels(name: BackendName, detail: string, tiles: TileProduct): Kernels {
  const call = createCall();
  const slots: Float64Array[] = [NO_VALUES, NO_VALUES, NO_VALUES, NO_VALUES];

  function decodeView(out: Operand, { calls, laneStart }: Program, at: number): void {
    out.data = slots[calls[at]];
    out.offset = calls[at + 1] + (calls[at] === Slot.lane ? laneStart : 0);
    out.rowStep = calls[at + 2];
    out.columnStep = 1;
  }

  function decode(program: Program, at: number): void {
    const { calls } = program;
    call.flags = calls[at + 1];
    call.rows = calls[at + 2];
    call.columns = calls[at + 3];
    call.inner = calls[at + 4];
    decodeView(call.target, program, at + 5);
    decodeView(call.left, program, at + 8);
    decodeView(call.right, program, at + 11);
    if (call.flags & TRANSPOSE_LEFT) transposeOperand(call.left);
    if (call.flags & TRANSPOSE_RIGHT) transposeOperand(call.right);
    call.map = calls[at + 14];
    call.extra = calls[at + 15];
  }

  function run(program: Program, factorValues: Float64Array, work: Float64Array, data: Float64Array): number {
    slots[Slot.factor] = factorValues;
    slots[Slot.work] = work;
    slots[Slot.data] = data;
    slots[Slot.lane] = work;
    call.indices = program.indices;
    call.scale = program.scale;
    let failed = -1;
    for (let at = 0; at < program.calls.length && failed < 0; at += CALL_LENGTH) {
      decode(program, at);
      if (program.calls[at] === Kernel.factor) failed = factor(call);
      else INFALLIBLE[program.calls[at]](call, tiles);
    }
    slots.fill(NO_VALUES);
    releaseCall(call);
    return failed < 0 ? -1 : call.extra + failed;
  }

  return { name, detail, threads: 1, run, multiplyBlock, sampledProduct, adviseLargePages: () => {} };
}
