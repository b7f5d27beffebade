import { requireInteger, requireLength } from "@graph-matern/core";
import { recordBackward, recordForward } from "../dense/blocked.js";
import { kernels } from "../kernels/backend.js";
import { allocate } from "../kernels/memory.js";
import { ACCUMULATE, corner, type Program, Slot, type View } from "../kernels/program.js";
import { requireIndexable } from "../matrix/csc.js";
import type { Analysis } from "./analyze.js";
import { type CholeskyFactor, type FactorState, validStateOf } from "./factor.js";
import { layOut } from "./layout.js";
import { ascend, descend, type Plan, panelOf, parentMap, recorderFor } from "./traversal.js";

/** More columns than this are solved in several passes, so that a front's rows stay in the cache. */
const PASS_COLUMNS = 128;
const REMEMBERED_PASSES = 8;

/** One pass over `columns` adjacent columns of a block that has `count`. */
interface Pass {
  readonly count: number;
  readonly columns: number;
  /** Whether L⁻¹ is applied before L⁻ᵀ. */
  readonly forward: boolean;
  readonly program: Program;
  readonly workLength: number;
}

/**
 * Each front gathers its rows of the block, so the block is never permuted. Going up, what a front subtracts
 * from later rows travels through its ancestors like an update, so that threads never write to the same row.
 */
function recordPass(plan: Plan, count: number, columns: number, forward: boolean): Pass {
  const { fronts, maps, schedule } = plan;
  const { parent, pivots, size, rowStart } = fronts;
  // Whole vectors to a row, so that the kernels' loads and stores of neighbouring rows do not overlap.
  const stride = columns === 1 ? 1 : 8 * Math.ceil(columns / 8);
  const layout = layOut(fronts, schedule, (front) => size[front] * stride);
  const rowsOf = (front: number): View => layout.viewOf(front, stride);
  const block: View = { slot: Slot.data, offset: 0, stride: count };
  const recorder = recorderFor(plan);
  const gather = (front: number, rows: number): void =>
    recorder.gatherRows(rowsOf(front), block, { rows, columns, map: maps.rows + rowStart[front] });
  const scatterPivots = (front: number): void =>
    recorder.scatterRows(block, rowsOf(front), {
      rows: pivots[front],
      columns,
      map: maps.rows + rowStart[front],
    });

  if (forward) {
    ascend(recorder, plan, {
      open(front: number): void {
        gather(front, pivots[front]);
        recorder.clear(corner(rowsOf(front), pivots[front], 0), {
          rows: size[front] - pivots[front],
          columns: stride,
        });
      },
      finish(front: number): void {
        recordForward(recorder, rowsOf(front), panelOf(fronts, front), columns);
        scatterPivots(front);
      },
      passUp(child: number): void {
        const shape = {
          rows: size[child] - pivots[child],
          columns,
          map: parentMap(plan, child),
          flags: ACCUMULATE,
        };
        recorder.scatterRows(rowsOf(parent[child]), corner(rowsOf(child), pivots[child], 0), shape);
      },
    });
  }
  descend(recorder, plan, {
    finish(front: number): void {
      gather(front, size[front]);
      recordBackward(recorder, rowsOf(front), panelOf(fronts, front), columns);
      scatterPivots(front);
    },
  });
  const workLength = requireIndexable("The workspace of a solve", layout.length);
  return {
    count,
    columns,
    forward,
    workLength,
    program: recorder.finish({ ...layout, indices: maps.indices }),
  };
}

/** Most recently used first. */
const passes = new WeakMap<Analysis, Pass[]>();

function passFor({ analysis, plan }: FactorState, count: number, columns: number, forward: boolean): Pass {
  const known = passes.get(analysis) ?? [];
  let at = 0;
  while (
    at < known.length &&
    !(known[at].count === count && known[at].columns === columns && known[at].forward === forward)
  )
    at++;
  const pass = known[at] ?? recordPass(plan, count, columns, forward);
  for (at = Math.min(at, REMEMBERED_PASSES - 1); at > 0; at--) known[at] = known[at - 1];
  known[0] = pass;
  passes.set(analysis, known);
  return pass;
}

function substitute(block: Float64Array, factor: CholeskyFactor, count: number, forward: boolean): void {
  const state = validStateOf(factor);
  requireLength("The block", block, factor.size * requireInteger("count", count));
  const width = 8 * Math.ceil(count / Math.ceil(count / PASS_COLUMNS) / 8);
  for (let first = 0; first < count; first += width) {
    const { program, workLength } = passFor(state, count, Math.min(width, count - first), forward);
    if (state.work.length < workLength) state.work = allocate("The workspace of a solve", workLength);
    kernels().run(program, state.values, state.work, first === 0 ? block : block.subarray(first));
  }
}

/** block ← A⁻¹ block, for a row-major block of `count` columns. */
export function solveInto(block: Float64Array, factor: CholeskyFactor, count = 1): void {
  substitute(block, factor, count, true);
}

/** block ← Pᵀ L⁻ᵀ P block. P A Pᵀ = L Lᵀ, so standard normal columns become draws of covariance A⁻¹. */
export function sampleInto(block: Float64Array, factor: CholeskyFactor, count = 1): void {
  substitute(block, factor, count, false);
}
