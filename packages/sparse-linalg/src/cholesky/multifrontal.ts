import { recordElimination, recordProduct } from "../dense/blocked.js";
import {
  ACCUMULATE,
  corner,
  NEGATE,
  type Program,
  Slot,
  TRANSPOSE_LEFT,
  UPPER,
  type View,
} from "../kernels/program.js";
import { MOVE_FLOPS } from "../kernels/recorder.js";
import { layOut } from "./layout.js";
import { ascend, type Plan, panelOf, parentMap, recorderFor } from "./traversal.js";

const MATRIX_VALUES: View = { slot: Slot.data, offset: 0, stride: 0 };
const ROW_GRAIN = 8;

/**
 * The multifrontal method (Duff and Reid). A front F is the sum of its pivots' entries of A and its children's
 * updates. Its pivot rows are summed where the factor will lie and become [U₁₁ U₁₂] there; the rest is summed in
 * the workspace and becomes the update F₂₂ − U₁₂ᵀ U₁₂. Only upper triangles are kept.
 */
export function recordFactorization(plan: Plan): Program {
  const { fronts, maps, schedule } = plan;
  const { parent, pivots, size, childStart } = fronts;
  const updateSize = (front: number): number => size[front] - pivots[front];
  const layout = layOut(fronts, schedule, (front) => updateSize(front) ** 2);
  const updateOf = (front: number): View => layout.viewOf(front, updateSize(front));
  const isLeaf = (front: number): boolean => childStart[front] === childStart[front + 1];
  const recorder = recorderFor(plan);

  function open(front: number): void {
    const panel = panelOf(fronts, front).view;
    const columns = size[front];
    const own = pivots[front];
    // A leaf's update is written whole by its product.
    const rows = isLeaf(front) ? own : columns;
    recorder.split(rows, (MOVE_FLOPS * rows * columns) / 2, ROW_GRAIN, (first, count) => {
      const end = first + count;
      const below = Math.max(first, own);
      const flags = UPPER;
      recorder.clear(corner(panel, first, first), {
        rows: Math.min(end, own) - first,
        columns: columns - first,
        flags,
      });
      recorder.clear(corner(updateOf(front), below - own, below - own), {
        rows: end - below,
        columns: columns - below,
        flags,
      });
    });
    const entry = maps.entryStart[front];
    const entries = maps.entryStart[front + 1] - entry;
    recorder.split(entries, 4 * MOVE_FLOPS * entries, ROW_GRAIN, (first, count) => {
      const at = entry + first;
      recorder.copyEntries(panel, MATRIX_VALUES, {
        count,
        to: maps.entryPlace + at,
        from: maps.entrySource + at,
      });
    });
  }

  function finish(front: number): void {
    const panel = panelOf(fronts, front);
    recordElimination(recorder, panel, fronts.pivotStart[front]);
    const beside = corner(panel.view, 0, panel.pivots);
    const rows = updateSize(front);
    const flags = TRANSPOSE_LEFT | NEGATE | UPPER | (isLeaf(front) ? 0 : ACCUMULATE);
    recordProduct(recorder, updateOf(front), beside, beside, {
      rows,
      columns: rows,
      inner: panel.pivots,
      flags,
    });
  }

  function passUp(child: number): void {
    const front = parent[child];
    const rows = updateSize(child);
    const map = parentMap(plan, child);
    let toPivots = 0;
    while (toPivots < rows && maps.indices[map + toPivots] < pivots[front]) toPivots++;
    const add = (target: View, first: number, end: number, shift: number): void => {
      const shape = { rows: end - first, columns: rows - first, map: map + first, shift };
      recorder.extendAdd(target, corner(updateOf(child), first, first), shape);
    };
    recorder.split(rows, MOVE_FLOPS * rows * rows, ROW_GRAIN, (first, count) => {
      add(panelOf(fronts, front).view, first, Math.min(first + count, toPivots), 0);
      add(updateOf(front), Math.max(first, toPivots), first + count, pivots[front]);
    });
  }

  ascend(recorder, plan, { open, finish, passUp });
  return recorder.finish({ ...layout, indices: maps.indices });
}
