import { ACCUMULATE, UNIT_DIAGONAL, UPPER } from "../program.js";
import type { Call } from "./call.js";

export function clear({ target, rows, columns, flags }: Call): void {
  const { data, offset, rowStep } = target;
  // Skipping the lower triangle repays a call for each row only when the rows are long.
  const slope = flags & UPPER && columns > 128 ? 1 : 0;
  if (rowStep === columns && slope === 0) data.fill(0, offset, offset + rows * columns);
  else
    for (let i = 0; i < rows; i++)
      data.fill(0, offset + i * (rowStep + slope), offset + i * rowStep + columns);
  if (flags & UNIT_DIAGONAL)
    for (let i = Math.min(rows, columns) - 1; i >= 0; i--) data[offset + i * rowStep + i] = 1;
}

export function transpose({ target, left, rows, columns, flags }: Call): void {
  const out = target.data;
  const { data: source, rowStep } = left;
  for (let j = 0; j < columns; j++) {
    const to = target.offset + j * target.rowStep;
    const from = left.offset + j;
    for (let i = 0, end = flags & UPPER ? Math.min(j, rows) : rows; i < end; i++)
      out[to + i] = source[from + i * rowStep];
  }
}

export function extendAdd({ target, left, rows, columns, indices, map, extra: shift }: Call): void {
  const out = target.data;
  const source = left.data;
  for (let i = 0; i < rows; i++) {
    const to = target.offset + (indices[map + i] - shift) * target.rowStep - shift;
    const from = left.offset + i * left.rowStep;
    for (let j = i; j < columns; j++) out[to + indices[map + j]] += source[from + j];
  }
}

export function extract({ target, left, rows, columns, indices, map, extra: shift }: Call): void {
  const out = target.data;
  const source = left.data;
  for (let i = 0; i < rows; i++) {
    const to = target.offset + i * target.rowStep;
    const from = left.offset + indices[map + shift + i] * left.rowStep;
    for (let j = 0; j < columns; j++) out[to + j] = source[from + indices[map + j]];
  }
}

export function gatherRows({ target, left, rows, columns, indices, map }: Call): void {
  const out = target.data;
  const source = left.data;
  for (let i = 0; i < rows; i++) {
    const to = target.offset + i * target.rowStep;
    const from = left.offset + indices[map + i] * left.rowStep;
    for (let j = 0; j < columns; j++) out[to + j] = source[from + j];
  }
}

export function scatterRows({ target, left, rows, columns, flags, indices, map }: Call): void {
  const out = target.data;
  const source = left.data;
  for (let i = 0; i < rows; i++) {
    const to = target.offset + indices[map + i] * target.rowStep;
    const from = left.offset + i * left.rowStep;
    if (flags & ACCUMULATE) for (let j = 0; j < columns; j++) out[to + j] += source[from + j];
    else for (let j = 0; j < columns; j++) out[to + j] = source[from + j];
  }
}

export function copyEntries({ target, left, rows, indices, map: to, extra: from }: Call): void {
  const { data: out, offset: outOffset } = target;
  const { data: source, offset: sourceOffset } = left;
  for (let p = 0; p < rows; p++) out[outOffset + indices[to + p]] = source[sourceOffset + indices[from + p]];
}
