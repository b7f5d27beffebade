import { ACCUMULATE, NEGATE, UPPER } from "../program.js";
import { type Call, createCall, type Operand, pointAt, releaseCall, transposeOperand } from "./call.js";
import { clear } from "./moves.js";
import { BLOCK, STRIP, type TileProduct } from "./tiles.js";

/** Packs rows of `source`. A last strip that is short repeats its last row, whose results are ignored. */
function pack(out: Float64Array, source: Operand, rows: number, inner: number): void {
  const { data, offset, rowStep, columnStep } = source;
  for (let i = 0, at = 0; i < rows; i += STRIP) {
    const second = Math.min(1, rows - 1 - i) * rowStep;
    const third = Math.min(2, rows - 1 - i) * rowStep;
    const fourth = Math.min(3, rows - 1 - i) * rowStep;
    for (let p = 0, from = offset + i * rowStep; p < inner; p++, from += columnStep, at += STRIP) {
      out[at] = data[from];
      out[at + 1] = data[from + second];
      out[at + 2] = data[from + third];
      out[at + 3] = data[from + fourth];
    }
  }
}

function addResult(target: Operand, result: Float64Array, block: Call): void {
  const { data, offset, rowStep } = target;
  const { rows, columns, scale, flags } = block;
  for (let i = 0; i < rows; i++) {
    const to = offset + i * rowStep;
    const from = i * BLOCK;
    const first = flags & UPPER ? i : 0;
    if (flags & ACCUMULATE) for (let j = first; j < columns; j++) data[to + j] += scale * result[from + j];
    else for (let j = first; j < columns; j++) data[to + j] = scale * result[from + j];
  }
}

/** For products too thin to repay packing. The inner loop follows whichever way `left` is stored. */
function addThinProduct({ target, left, right, rows, columns, inner }: Call, scale: number): void {
  const { data: out, rowStep: outStep } = target;
  const { data: a, rowStep, columnStep } = left;
  const { data: b, rowStep: rightStep } = right;
  for (let j = 0; j < columns; j++) {
    const to = target.offset + j;
    const column = right.offset + j * right.columnStep;
    if (columnStep === 1) {
      for (let i = 0; i < rows; i++) {
        const row = left.offset + i * rowStep;
        let sum = 0;
        for (let p = 0; p < inner; p++) sum += a[row + p] * b[column + p * rightStep];
        out[to + i * outStep] += scale * sum;
      }
    } else {
      for (let p = 0; p < inner; p++) {
        const weight = scale * b[column + p * rightStep];
        const from = left.offset + p * columnStep;
        for (let i = 0; i < rows; i++) out[to + i * outStep] += weight * a[from + i];
      }
    }
  }
}

const block = createCall();

export function multiply(call: Call, tiles: TileProduct): void {
  const { rows, columns, inner, flags } = call;
  const scale = flags & NEGATE ? -call.scale : call.scale;
  if (columns < 3 || rows * columns * inner < 128) {
    if (!(flags & ACCUMULATE)) clear(call);
    addThinProduct(call, scale);
    return;
  }
  block.scale = scale;
  for (let p = 0; p < inner; p += BLOCK) {
    const terms = Math.min(BLOCK, inner - p);
    for (let i = 0; i < rows; i += BLOCK) {
      block.rows = Math.min(BLOCK, rows - i);
      pointAt(block.left, call.left, i, p);
      pack(tiles.left, block.left, block.rows, terms);
      for (let j = flags & UPPER ? i : 0; j < columns; j += BLOCK) {
        block.columns = Math.min(BLOCK, columns - j);
        block.flags = (p > 0 ? ACCUMULATE : flags & ACCUMULATE) | (j === i ? flags & UPPER : 0);
        pointAt(block.right, call.right, p, j);
        transposeOperand(block.right);
        pack(tiles.right, block.right, block.columns, terms);
        tiles.multiply(
          Math.ceil(block.rows / STRIP),
          Math.ceil(block.columns / STRIP),
          terms,
          block.flags & UPPER ? 1 : 0,
        );
        pointAt(block.target, call.target, i, j);
        addResult(block.target, tiles.result, block);
      }
    }
  }
  releaseCall(block);
}
